import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { fixture } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const SHOP = fixture('shop/appendonlydir');
const FUNCTIONS = new Map(Object.entries(library).filter(([name]) => /^[a-z]/.test(name)));
/** What stands between the source and the options. */
const MIDDLE_ARGUMENTS = {
  get: ['k'],
  grep: [SHOP],
  layout: ['k'],
  exec: [['PING']],
  diff: [SHOP],
  revert: [SHOP, 'redis://127.0.0.1:1'],
  push: ['redis://127.0.0.1:1'],
};

async function call(name, options) {
  const result = await FUNCTIONS.get(name)(SHOP, ...(MIDDLE_ARGUMENTS[name] ?? []), options);
  return result?.[Symbol.asyncIterator] ? result.next() : result;
}

test.each([...FUNCTIONS.keys()])('%s refuses a misspelt option, and writes nothing', async (name) => {
  const output = join(scratchDir(), 'out.rdb');
  const refusal = { name: 'UsageError', message: 'there is no option "excludes"', hint: 'Did you mean "exclude"?' };
  await expect(call(name, { output, excludes: ['*'] })).rejects.toMatchObject(refusal);
  expect(existsSync(output)).toBe(false);
});

test.each([
  ['repair', { match: ['a'] }],
  ['pull', { db: [0] }],
  ['rewrite', { dryRun: true }],
  ['startServer', { renamePrefix: [['a', 'b']] }],
])('%s refuses %o, which it would neglect', async (name, options) => {
  const output = join(scratchDir(), 'out');
  await expect(call(name, { output, ...options })).rejects.toThrow(/this function has no option/);
});

test('one object of options may serve several functions', async () => {
  const options = { minKeys: 1, match: ['user:1'], unused: undefined };
  expect([(await call('verify', options)).ok, (await call('inspect', options)).keys]).toEqual([true, 1]);
});

test('a misspelt type is refused', async () => {
  await expect(call('digest', { type: ['hashes'] })).rejects.toThrow(/"hashes" is not a type/);
});

test.each([
  ['convert', '--match', 'usr:*', '--to', 'rdb', '-o', '-'],
  ['keys', '--db', '7'],
  ['exec', '--regex', '^$', '--', 'DBSIZE'],
  ['log', '--key', 'usr:*'],
])('%s warns of a filter that matches nothing', (name, ...words) => {
  const { status, stderr } = runCli([name, SHOP, ...words]);
  expect([status, stderr.match(/the filter matches no (key|command)/g)?.length]).toEqual([0, 1]);
});

test('of several sources, one that matches is enough', async () => {
  const warningsOf = async (match) => {
    const warnings = [];
    await library.diff(fixture('shop/before.rdb'), SHOP, { match: [match], onWarning: (text) => warnings.push(text) });
    return warnings;
  };
  expect([await warningsOf('user:4'), await warningsOf('user:5')]).toEqual([[], ['the filter matches no key']]);
});
