import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLI, runCli } from '../support/cli.js';
import { fixture } from '../support/files.js';

const node = (...args) => spawnSync(process.execPath, args, { encoding: 'utf8' }).stdout;
const isRejected = (...flags) => node(...flags, '-p', "require('./bin/load-core.js').core.cachedDataRejected").trim();
/** Bytecode is valid only under the flags that it was compiled with. */
const OTHER_FLAG = '--no-opt';

test('the core is loaded from its bytecode, and works the same where V8 refuses that', () => {
  expect([isRejected(), isRejected(OTHER_FLAG)]).toEqual(['false', 'true']);
  const words = ['inspect', fixture('shop/before.rdb')];
  expect(node(OTHER_FLAG, CLI, ...words)).toBe(runCli(words).stdout);
});

test('the core has no import(), which saved bytecode cannot run', () => {
  expect(readFileSync('dist/cli/core.cjs', 'latin1').match(/\bimport\(.*/g)).toBeNull();
});
