import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CLI, runCli } from '../support/cli.js';
import { fixture } from '../support/files.js';

const node = (...args) => spawnSync(process.execPath, args, { encoding: 'utf8' }).stdout;
const rejections = (chunk, ...flags) =>
  node(
    ...flags,
    '-p',
    `const { loadChunk, scripts } = require('./bin/load-chunk.js');
     loadChunk('./${chunk}');
     [...scripts].find(([path]) => path.includes('${chunk}'))?.[1].cachedDataRejected`,
  ).trim();
/** Bytecode is valid only under the flags that it was compiled with. */
const OTHER_FLAG = '--no-opt';

// The bundler names a shared chunk after its last module, so the server is in load-data.cjs.
test.each(['core.cjs', 'create-engine.cjs', 'load-data.cjs'])('%s is loaded from its bytecode', (chunk) => {
  expect([rejections(chunk), rejections(chunk, OTHER_FLAG)]).toEqual(['false', 'true']);
});

test('a command works the same where V8 refuses the bytecode', () => {
  const words = ['inspect', fixture('shop/before.rdb')];
  expect(node(OTHER_FLAG, CLI, ...words)).toBe(runCli(words).stdout);
});

test('a chunk with an import(), which saved bytecode cannot run, is left to Node', () => {
  const script = "require('./bin/load-chunk.js').loadChunk('./colours.cjs').loadChalk().then(({ red }) => red('x'))";
  expect(node('-e', `${script}.then((text) => process.stdout.write(text))`)).toBe('\x1b[31mx\x1b[39m');
});
