// Whatever `verify` fails, no job may write, serve, compare or show. TEST_ROUNDS lengthens the random run.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { codeOf } from '../../../src/formats/rdb/dialects.js';
import * as tool from '../../../src/index.js';
import { forEachEntry } from '../../../src/model/dataset.js';
import { withData } from '../../../src/pipeline/open-data.js';
import { mutate } from '../../fuzz/mutate.js';
import { fixture, logBytes, rdbBytes, scratchFile, snapshotBytes } from '../../support/files.js';
import { listpackText } from '../../support/key-records.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { startRedis } from '../../support/start-redis.js';

const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);
const VALID = fixture('settings/db-200.rdb');

const JOBS = {
  ...Object.fromEntries(
    ['rdb', 'aof', 'aof-dir', 'resp', 'jsonl', 'json'].map((to) => [
      `convert to ${to}`,
      (source, output) => tool.convert(source, { output, to, allowLoss: true }),
    ]),
  ),
  'convert of other keys': (source, output) => tool.convert(source, { output, to: 'rdb', match: ['other'] }),
  merge: (source, output) => tool.convert([VALID, source], { output, to: 'jsonl', onConflict: 'first' }),
  rewrite: (source, output) => tool.rewrite(source, { output, check: false, allowLoss: true }),
  split: (source, output) => tool.split(source, { output, shards: 2, allowLoss: true }),
  patch: (source, patch) => tool.diff(VALID, source, { patch, allowLoss: true }),
  diff: (source) => tool.diff(source, source),
  digest: (source) => tool.digest(source, { dropModules: true }),
  get: (source) => tool.get(source, 'other'),
  exec: (source) => tool.exec(source, ['PING']),
  serve: async (source) => (await tool.startServer(source, { port: 0 })).close(),
  async entries(source) {
    for await (const _ of tool.entries(source));
  },
};

/** The names of the jobs that did not refuse the source, or that left an output. */
async function jobsThatTake(source, jobs = JOBS) {
  const output = join(scratchDir(), 'output');
  const takers = [];
  for (const [name, job] of Object.entries(jobs)) {
    const error = await job(source, output).then(
      () => undefined,
      (thrown) => thrown,
    );
    const isRefusal = error instanceof tool.DamageError || error instanceof tool.UnsupportedError;
    if (!isRefusal || existsSync(output)) takers.push(`${name}: ${error}`);
    rmSync(output, { recursive: true, force: true });
  }
  return takers;
}

const integer = (value) => String.fromCharCode(value, 1);
function listpackOf(...elements) {
  const encode = (item) => (typeof item === 'number' ? integer(item) : listpackText(item).slice(6, -1));
  const body = elements.map(encode).join('');
  return `${String.fromCharCode(body.length + 7, 0, 0, 0, elements.length, 0)}${body}\xff`;
}
const stream = (entries, lastMs) => [
  ...[15, 's', 1, '\0'.repeat(16), listpackOf(entries.length, 0, 1, 'f', 0, ...entries.flat())],
  ...[entries.length, lastMs, 0, 0],
];
const streamEntry = (ms, count = 4) => [2, ms, 0, 'v', count];
const expiringHash = (...elements) => [25, 'h', Buffer.alloc(8), listpackOf(...elements)];
const bigSet = Array.from({ length: 30_000 }, (_, index) => rdbBytes(`member ${index % 29_999}`));

const INVALID = [
  ['a repeated field', [4, 'h', 2, 'a', '1', 'a', '2']],
  ['a repeated field in a listpack', [16, 'h', listpackText('a', '1', 'a', '2')]],
  ['a repeated member of a big set', [2, 's', 0x80, 0, 0, 0x75, 0x30, Buffer.concat(bigSet)]],
  ['a repeated key', [0, 'a', '1', 0, 'a', '2']],
  ['a broken compressed string', [0, 'a', 0xc3, 2, 40, 0xe0, 9]],
  ['a broken stream entry', stream([streamEntry(1, 5)], 1)],
  ['stream entries out of order', stream([streamEntry(2), streamEntry(1)], 2)],
  ['a last ID below the last entry', stream([streamEntry(1), streamEntry(5)], 4)],
  ['field expiries out of order', expiringHash('a', '1', 9, 'b', '1', 8)],
  ['an expiring field after a permanent one', expiringHash('a', '1', 0, 'b', '1', 8)],
  ['a function that does not compile', [245, '#!lua name=f\nend']],
  ['such a function after the keys', [0, 'a', '1', 245, '#!lua name=f\nend']],
];

test('the values that those are made from are valid', async () => {
  const records = [...stream([streamEntry(1), streamEntry(5)], 5), ...expiringHash('a', '1', 8, 'b', '1', 0)];
  expect(await tool.verify(scratchFile(snapshotBytes('REDIS0012', ...records)))).toMatchObject({ ok: true, keys: 2 });
});

describe.each([
  ['a snapshot', (records) => snapshotBytes('REDIS0012', ...records)],
  ["a log's base", (records) => Buffer.concat([snapshotBytes('REDIS0012', ...records), logBytes('SET other 1')])],
])('%s', (_, bytesOf) => {
  test.each(INVALID)('with %s fails verify, and every job', async (_, records) => {
    const source = scratchFile(bytesOf(records));
    expect(await tool.verify(source)).toMatchObject({ status: 'damaged' });
    expect(await jobsThatTake(source)).toEqual([]);
  });
});

test('a snapshot with a repeated field can still be described', async () => {
  const source = scratchFile(snapshotBytes('REDIS0011', ...INVALID[0][1]));
  expect([(await tool.inspect(source)).keys, (await tool.memory(source)).keys]).toEqual([1, 1]);
});

test.each([
  '{"key":"h","value":{"a":"1","a":"2"}}',
  '{"key":"h","value":{"a":"1","\\u0061" :"2"}}',
  '{"key":"a","key":"b","value":"1"}',
  '{"key":"s","type":"stream","value":{"entries":[{"id":"1-0","fields":{"f":"\\":","f":"2"}}]}}',
  '{"type":"function","value":"#!lua name=f\\nend"}',
])('the JSONL line %s fails verify, and every job', async (line) => {
  const source = scratchFile(`${line}\n`);
  expect(await tool.verify(source)).toMatchObject({ status: 'damaged' });
  expect(await jobsThatTake(source)).toEqual([]);
});

test('a JSONL value may look like repeated names', async () => {
  const source = scratchFile(`${JSON.stringify({ key: 'key', value: { key: '{"a":1,"a":2}\\', a: '":' } })}\n`);
  expect(await tool.get(source, 'key')).toMatchObject({ length: 2 });
});

/** The records of a few small keys of each RDB type in a fixture. */
function samplesOf(name) {
  return withData(fixture(name), {}, ({ dataset, snapshot }) => {
    const header = readFileSync(fixture(name)).toString('latin1', 0, 9);
    const samples = [];
    forEachEntry(dataset, ({ value: { encoded } }) => {
      const code = codeOf(encoded.rdbType, snapshot.rdbVersion);
      const bytes = rdbBytes(code, 'k', encoded.bytes().toBuffer());
      const isWanted = bytes.length < 1500 && samples.filter((sample) => sample.bytes[0] === code).length < 3;
      if (isWanted) samples.push({ header, bytes });
    });
    return samples;
  });
}

test('of mutated fixtures with a right checksum, what verify fails is refused, and what it passes survives JSONL', {
  timeout: 120_000 * ROUNDS,
}, async () => {
  const names = ['redis-2.6', 'redis-6.2', 'redis-7.4', 'redis-8.8', 'valkey-9.1'];
  const samples = (await Promise.all(names.map((name) => samplesOf(`${name}/dump.rdb`)))).flat();
  const server = hasRedis() && (await startRedis());
  const push = (source) =>
    tool.push(source, `redis://127.0.0.1:${server.port}`, { allowLoss: true, onConflict: 'last' });
  const random = new Random(ROUNDS);
  const exported = join(scratchDir(), 'export.jsonl');
  const verdicts = { valid: 0, failed: 0 };
  for (let round = 0; round < 250 * ROUNDS; round++) {
    const { header, bytes } = random.pick(samples);
    const snapshot = snapshotBytes(header, 0, 'other', 'v', mutate(bytes, random));
    const content = random.oneIn(4) ? Buffer.concat([snapshot, logBytes('SET other 1')]) : snapshot;
    const source = scratchFile(content);
    const { ok } = await tool.verify(source);
    verdicts[ok ? 'valid' : 'failed']++;
    if (ok) await tool.convert(source, { output: exported, force: true });
    const faults = ok
      ? [(await tool.verify(exported)).problem?.message].filter(Boolean)
      : await jobsThatTake(source, server ? { ...JOBS, push } : JOBS);
    expect(faults, content.toString('base64')).toEqual([]);
  }
  expect(Math.min(verdicts.valid, verdicts.failed)).toBeGreaterThan(30);
  if (server) expect(await server.call('DBSIZE')).toBe(0);
});
