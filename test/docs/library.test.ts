import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { exampleDirectory } from './examples.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const page = readFileSync(join(ROOT, 'docs/library.md'), 'utf8');
const examples = [...page.matchAll(/^```js\n((.*)\n[\s\S]*?)^```$/gm)].map(([, code, firstLine]) => [firstLine, code]);

test.each(examples)('the example that begins with %s prints what it says', (_, input) => {
  const cwd = exampleDirectory();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/redis-tool'));
  symlinkSync(join(ROOT, 'node_modules/ioredis'), join(cwd, 'node_modules/ioredis'));
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], { cwd, input, encoding: 'utf8' });
  expect({ stdout, stderr }).toEqual({ stdout: `${/^\/\/ prints: (.*)/m.exec(input)[1]}\n`, stderr: '' });
});
