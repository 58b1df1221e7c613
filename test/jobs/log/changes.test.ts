import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { diff, log } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { fixture, logBytes, logFile, scratchFile } from '../../support/files.js';

async function records(source, options) {
  const found = [];
  for await (const record of log(source, { changes: true, ...options })) found.push(record);
  return found;
}

/** For each command, its number and the keys that it changed. */
async function outline(source, options) {
  return (await records(source, options)).map(({ number, differences }) =>
    [number ?? 'base', ...differences.map(({ change, db, key }) => `${change} ${db}/${key}`)].join(' '),
  );
}

test('each command has the paths that it changed', () => {
  const value = (currency) => gzipSync(JSON.stringify({ billing: { currency }, id: 1 }));
  const source = logFile(
    ['HSET', 'k', 'f', value('EUR')],
    'SET other 1',
    ['HSET', 'k', 'f', value('USD')],
    'HDEL k g',
    'DEL k',
  );
  const lines = runCli(['log', source, '--key', 'k', '--changes']).stdout.trimEnd().split('\n');
  expect(lines.filter((line) => !line.includes(' k (hash')).map((line) => line.trim().replace(/ {2}db.*/, ''))).toEqual(
    [
      '#1',
      '+ field f (gzip > json): {billing: {currency: "EUR"}, id: 1}',
      '#3',
      '~ field f (gzip > json) billing.currency: EUR -> USD',
      '#4',
      'no change',
      '#5',
      '- field f (gzip > json): {billing: {currency: "USD"}, id: 1}',
    ],
  );
});

test('keys are followed through transactions, moves, swaps and flushes', async () => {
  const commands = [
    'MULTI',
    'SET k 1',
    'INCR k',
    'EXEC',
    'MULTI',
    'DEL k',
    'DISCARD',
    'RENAME k other',
    'COPY other k',
  ];
  const source = logFile(...commands, 'MOVE k 1', 'SWAPDB 1 2', 'FLUSHALL');
  expect(await outline(source, { key: ['k'] })).toEqual([
    '2 added 0/k',
    '3 changed 0/k',
    '6',
    '8 removed 0/k',
    '9 added 0/k',
    '10 removed 0/k added 1/k',
    '11 removed 1/k added 2/k',
    '12 removed 2/k',
  ]);
});

test('commands that are not listed still run, unless they are skipped', async () => {
  const source = logFile('SET k 1', 'INCR k', 'APPEND k 0');
  const before = async (options) =>
    `${(await records(source, { key: ['k'], ...options }))[0].differences[0].changes[0].before}`;
  expect(await before({ command: ['append'] })).toBe('2');
  expect(await before({ numbers: [[3, 3]], skip: [[2, 2]] })).toBe('1');
});

test("on a real server's log, a command's changes are the diff around it", async () => {
  const source = fixture('shop/appendonlydir');
  // `diff` cannot reach a moment within a transaction.
  const framed = new Set();
  let isOpen = false;
  for await (const { number, command } of log(source)) {
    isOpen = command === 'MULTI' || (isOpen && command !== 'EXEC');
    if (isOpen) framed.add(number);
  }
  const all = await records(source, { key: ['*'] });
  const edits = all.filter(({ number, differences }) => !framed.has(number) && differences[0]?.change === 'changed');
  const byCommand = new Map(edits.map((record) => [record.command, record]));
  expect(byCommand.size).toBeGreaterThan(5);
  for (const { number, differences } of byCommand.values()) {
    const moments = { from: { before: number }, to: { before: number + 1 } };
    expect(differences).toEqual((await diff(source, undefined, moments)).keys);
  }
});

test('a key of the base has its value from there', async () => {
  const source = scratchFile(
    Buffer.concat([readFileSync(fixture('shop/before.rdb')), logBytes('HSET user:2 plan pro')]),
  );
  const [base, command] = await records(source, { key: ['user:2'] });
  expect(base).toMatchObject({ kind: 'base', differences: [] });
  expect(command.differences[0].changes).toMatchObject([{ before: Buffer.from('trial'), after: Buffer.from('pro') }]);
});

test('what precedes damage is given before the error', async () => {
  const source = scratchFile(Buffer.concat([logBytes('SET k 1'), Buffer.from('*x\r\n'), logBytes('SET k 2')]));
  const { status, stdout } = runCli(['log', source, '--key', 'k', '--changes', '--json']);
  expect([status, JSON.parse(stdout).length]).toEqual([2, 1]);
  const iterator = log(source, { key: ['k'], changes: true });
  expect((await iterator.next()).value.number).toBe(1);
  await expect(iterator.next()).rejects.toMatchObject({ code: 'damaged' });
});

test('it needs a key', async () => {
  await expect(records(logFile('SET k 1'))).rejects.toThrow('--changes needs --key');
});
