// Choosing keys by a list, by expiry, by size and by length.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { printable } from '../../src/base/printable.js';
import { parseSize } from '../../src/base/size.js';
import { convert, diff, digest, keys, memory, repair, startServer } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { fixture, scratchFile, snapshotFile } from '../support/files.js';
import { manyKeys } from '../support/key-records.js';
import { scratchPath } from '../support/live-servers.js';
import { Random } from '../support/random.js';
import { scratchDir } from '../support/scratch.js';

const NOW = Date.UTC(2030, 0, 1);
const HOUR = 3_600_000;

const exportOf = (rows) => scratchFile(rows.map((row) => `${JSON.stringify(row)}\n`).join(''), 'data.jsonl');

async function snapshotOf(rows) {
  const output = scratchPath('data.rdb');
  await convert(exportOf(rows), { output, target: 'redis-7.4' });
  return output;
}

async function listed(source, options) {
  const rows = [];
  for await (const row of keys(source, options)) rows.push(row);
  return rows;
}

const names = async (source, options) => (await listed(source, options)).map(({ key }) => key.toString('latin1'));

describe('--keys-from', () => {
  const AWKWARD = ['plain', '', ' ', 'a b', "it's", '"quoted"', '{user}:1', '{"a":1}', 'a\nb', 'a\\n', '\xff\0', 'x\r'];
  const keyRows = AWKWARD.map((name) => ({ key: { base64: btoa(name) }, value: 'v' }));
  const withOthers = () => snapshotOf([...keyRows, { key: 'other', value: 'v' }, { key: 'a', value: 'v' }]);

  test('reads back any key as it is printed, and as JSONL has it', async () => {
    const source = await withOthers();
    const printed = AWKWARD.map((name) => printable(Buffer.from(name, 'latin1')));
    const rows = runCli(['keys', source, '--exclude', 'other', '--exclude', 'a', '--format', 'jsonl']).stdout;
    const byJq = rows.replace(/^.+$/gm, (row) => JSON.stringify(JSON.parse(row).key));
    const utf16 = Buffer.from(`\ufeff${printed.join('\r\n')}`, 'utf16le');
    for (const list of [printed.join('\n'), rows, byJq, utf16]) {
      expect(await names(source, { keysFrom: scratchFile(list) })).toEqual(AWKWARD);
    }
  });

  test.each([
    ['keys', 'csv'],
    ['memory', 'csv'],
    ['keys', 'json'],
  ])('reads back what `%s --format %s` prints', async (command, format) => {
    const listable = [...AWKWARD.slice(2), 'a,b', '=sum', 'b\\xff'];
    const rows = [...listable, 'other'].map((name) => ({ key: { base64: btoa(name) }, value: 'v' }));
    const source = await snapshotOf(rows);
    const { bytes } = runCli([command, source, '--exclude', 'other', '--format', format]);
    expect(await names(source, { keysFrom: scratchFile(bytes) })).toEqual(listable);
  });

  test.each([
    ['CR line ends', 'a\ra b\r'],
    ["redis-cli's numbered reply", ' 9) "a"\n10) "a b"\n'],
    ['CSV with a mark and semicolons', '\ufeffsep=;\r\nKey;Size\r\na;1,5\r\n;\r\n"a b";2\r\n'],
    ['CSV under a title', 'To restore\n\ndb\tkey\n0\ta\n0\ta b\n1\tother\n'],
    ['CSV with spaces after its commas', 'db, key\n0, a\n0, "a b"'],
    ['two files of CSV, joined', 'db,key\n0,a\ndb,key\n0,a b\n'],
  ])('reads %s', async (_, list) => {
    expect(await names(await withOthers(), { keysFrom: scratchFile(list) })).toEqual(['a b', 'a']);
  });

  test.each([
    ['a\nb \nc \n', 'line 2 begins or ends with a blank'],
    [Buffer.from('a\nM\xfcller', 'latin1'), 'line 2 is not UTF-8'],
    ['db,key\n0,a\n0,Mu\u0308ller', 'line 3 has accents as separate characters'],
  ])('warns once of key %# that an editor may have changed', async (list, doubt) => {
    const warnings = [];
    await listed(await withOthers(), { keysFrom: scratchFile(list), onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining(doubt)]);
  });

  test('takes a bare line as it is', async () => {
    const keysFrom = scratchFile(Buffer.from("a b\n\nit's\n{user}:1\na\\n\n\xff\0\nabsent\n", 'latin1'));
    expect(await names(await withOthers(), { keysFrom })).toEqual(['a b', "it's", '{user}:1', 'a\\n', '\xff\0']);
  });

  test('a row with a database means only that one', async () => {
    const source = await snapshotOf([0, 1].flatMap((db) => ['a', 'b'].map((key) => ({ db, key, value: 'v' }))));
    const file = exportOf([{ db: 1, key: 'a' }, { key: 'b' }, { type: 'function', value: '' }]);
    for (const keysFrom of [file, [{ db: 1, key: Buffer.from('a') }, 'b']]) {
      expect((await listed(source, { keysFrom })).map(({ db, key }) => `${db} ${key}`)).toEqual(['0 b', '1 a', '1 b']);
    }
  });

  test('an empty list chooses nothing, and says so', () => {
    const { status, stdout, stderr } = runCli(['keys', fixture('shop/after.rdb'), '--keys-from', '-', '--json']);
    expect([status, JSON.parse(stdout)]).toEqual([0, []]);
    expect(stderr).toContain('the filter matches no key');
  });

  test('a job on its own thread reads the list from standard input, unless a source is there', () => {
    const args = ['--keys-from', '-', '-o', '-', '--to', 'jsonl'];
    const { stdout } = runCli(['convert', fixture('shop/after.rdb'), ...args], { input: 'user:2\n' });
    expect(stdout.match(/"key":"[^"]*"/g)).toEqual(['"key":"user:2"']);
    expect(runCli(['convert', '-', ...args]).stderr).toContain('cannot be both');
  });

  test.each([
    ['a\n"open', 'not one quoted key', 2],
    ['"a" "b"', 'not one quoted key', 1],
    ['{"key":', 'not one whole object', 1],
    ['{"name":"a"}', '"key" is missing', 1],
    ['{"db":-1,"key":"a"}', '"db" must be', 1],
    ['["a","b"]', 'not a list of keys', undefined],
    ['DB  Type    Encoding\n', 'not a list of keys', undefined],
    ['db,key\n0,a\nzero,b', 'not a database number', 3],
    ['db,key\n0,a,b', 'this row has 3', 2],
    ['db,key\r\n0,"a\r\nb"\r\n0,"open', 'not closed', 4],
    [gzipSync('a'), 'not a list of keys', undefined],
    [readFileSync(fixture('shop/after.rdb')), 'not a list of keys', undefined],
  ])('bad list %# is refused', async (content, message, line) => {
    const keysFrom = scratchFile(content);
    const error = await listed(fixture('shop/after.rdb'), { keysFrom }).catch((thrown) => thrown);
    expect([error.message, error.place]).toEqual([expect.stringContaining(message), { file: keysFrom, line }]);
  });
});

describe('bounds', () => {
  const expiring = (key, hours) => ({ key, value: 'v', expireAt: NOW + hours * HOUR });

  test.each([
    [{ ttl: 'none' }, ['never']],
    [{ ttl: 'any' }, ['1h', '2h', '3h']],
    [{ minTtl: '2h' }, ['2h', '3h']],
    [{ maxTtl: 2 * HOUR }, ['1h', '2h']],
    [{ minTtl: '61m', maxTtl: '2h59m' }, ['2h']],
  ])('%j', async (bounds, expected) => {
    const rows = [{ key: 'never', value: 'v' }, expiring('1h', 1), expiring('2h', 2), expiring('3h', 3)];
    expect(await names(await snapshotOf(rows), { ...bounds, clock: NOW })).toEqual(expected);
  });

  test("a TTL counts from the source's own time", async () => {
    const source = fixture('leak/after.rdb');
    const { time } = await memory(source);
    const soon = (await listed(source)).filter(({ expireAt }) => expireAt <= time + HOUR);
    expect(soon).not.toEqual([]);
    expect(await listed(source, { maxTtl: '1h' })).toEqual(soon);
  });

  test.each([
    ['a snapshot', () => fixture('redis-7.4/dump.rdb')],
    ['batches', () => snapshotFile('REDIS0011', Buffer.concat(manyKeys(new Random(3), 3000)))],
    ['a log', () => fixture('shop/appendonlydir')],
    ['an export', () => exportOf([1, 2, 30, 300].map((n) => ({ key: `k${n}`, value: Array(n).fill('abc') })))],
    [
      'a value that streams',
      () => snapshotOf([1, 2, 3, 4].map((n) => ({ key: n, value: [...Array(20 ** n).keys()] }))),
    ],
  ])('in %s, size and length are those that keys reports, and every job sees the same keys', async (_, make) => {
    const source = await make();
    const all = await listed(source);
    const median = (field) => all.map((row) => row[field]).sort((a, b) => a - b)[all.length >> 1];
    const [size, length] = [median('size'), median('length')];
    for (const [bounds, passes] of [
      [{ minSize: size }, (row) => row.size >= size],
      [{ maxSize: size - 1 }, (row) => row.size < size],
      [{ minLength: length + 1 }, (row) => row.length > length],
    ]) {
      const expected = all.filter(passes);
      const output = scratchPath('chosen.rdb');
      await convert(source, { ...bounds, output });
      expect(await listed(source, bounds)).toEqual(expected);
      expect((await memory(source, bounds)).keys).toBe(expected.length);
      expect(await digest(output)).toBe(await digest(source, { keysFrom: expected }));
    }
  });

  test('fields that the clock drops do not count', async () => {
    const value = [
      { field: 'a', value: '1', expireAt: NOW - 1 },
      { field: 'b', value: '2' },
    ];
    const source = await snapshotOf([{ key: 'h', type: 'hash', value }]);
    expect(await names(source, { minLength: 2 })).toEqual(['h']);
    expect(await names(source, { minLength: 2, clock: NOW })).toEqual([]);
  });

  test('in a diff, a key that passes on one side is compared on both', async () => {
    const a = exportOf([
      { key: 'grew', value: 'v' },
      { key: 'gone', value: 'v' },
      { key: 'big', value: 'v'.repeat(19) },
    ]);
    const b = exportOf([
      { key: 'grew', value: 'v'.repeat(19) },
      { key: 'big', value: 'w'.repeat(19) },
    ]);
    const { keys: found } = await diff(a, b, { maxSize: 10 });
    expect(found.map(({ change, key }) => `${change} ${key}`)).toEqual(['removed gone', 'changed grew']);
  });

  test.each([
    [{ ttl: 'some' }, '"none" or "any"'],
    [{ ttl: 'none', maxTtl: '1h' }, '--ttl none leaves out'],
    [{ minTtl: '2h', maxTtl: '1h' }, '--min-ttl is more than --max-ttl'],
    [{ minTtl: '60' }, 'not a duration'],
    [{ minSize: -1 }, 'not a size'],
    [{ minLength: '3' }, 'whole number'],
    [{ keysFrom: [1] }, 'an array of keys'],
  ])('%j is refused', (options, message) =>
    expect(listed(fixture('shop/after.rdb'), options)).rejects.toThrow(message),
  );

  test.each([
    ['512', 512],
    ['1k', 1000],
    ['1KB', 1024],
    ['1.5 MiB', 1.5 * 2 ** 20],
    ['7 B', 7],
  ])('the size %s', (text, bytes) => expect(parseSize(text)).toBe(bytes));
});

test.each([{ keysFrom: ['user:2'] }, { ttl: 'any' }, { minSize: 1 }, { minLength: 0 }])(
  '%j is refused wherever another filter is',
  async (filter) => {
    const dir = scratchDir();
    cpSync(fixture('shop/after.rdb'), join(dir, 'dump.rdb'));
    await expect(startServer([], { ...filter, dir, port: 0, writable: true })).rejects.toThrow('leave out');
    await expect(repair(join(dir, 'dump.rdb'), { ...filter, output: join(dir, 'out') })).rejects.toThrow('no option');
  },
);

describe('memory --group-by', () => {
  const rows = ['c:acme:1', 's:acme:2', 'c:müller:1', 'other'].map((key) => ({ key, value: 'v' }));
  const binary = { key: { base64: btoa('c:\xff:1') }, value: ['a', 'b'] };

  test('totals by the capture, as the same keys do by themselves', async () => {
    const source = await snapshotOf([...rows, binary]);
    const { groups, memory: total } = await memory(source, { groupBy: '^.:([^:]+):' });
    const counts = Object.fromEntries(groups.map(({ group, keys }) => [group && printable(group), keys]));
    expect(counts).toEqual({ acme: 2, müller: 1, '"\\xff"': 1, undefined: 1 });
    expect(groups[0].memory).toBe((await memory(source, { match: ['?:acme:*'] })).memory);
    expect(groups.reduce((sum, group) => sum + group.memory, 0)).toBe(total);
  });

  test('is in every format', async () => {
    const run = async (...flags) => runCli(['memory', await snapshotOf(rows), '--group-by', ':(.+):', ...flags]).stdout;
    expect(await run()).toMatch(/Group\n.* 2 .*acme\n.*müller\n.*\(no match\)\n/);
    expect(await run('--format', 'csv')).toMatch(/^group,keys,memory,.*\n"acme",2,/);
    expect(await run('--html', '-')).toContain('Groups');
  });
});
