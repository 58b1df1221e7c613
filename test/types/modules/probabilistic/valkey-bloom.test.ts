// No real valkey-bloom was to be had. These hold the type to its description, and to its hash as Rust computes it.

import { expect, test } from 'vitest';
import { Slice } from '../../../../src/base/slice.js';
import { sipHashOfSlice } from '../../../../src/hashing/siphash.js';
import { VALKEY_BLOOM_TYPE } from '../../../../src/types/modules/valkey-bloom/type.js';
import { runCli } from '../../../support/cli.js';
import { logFile, snapshotFile } from '../../../support/files.js';
import { scratchPath } from '../../../support/live-servers.js';
import { engineClient } from '../../../support/test-engine.js';
import { bytesOfFields, fieldsOf, fuzzReader, served, succeed, valuesOf } from './support.js';

const SEED = Buffer.from(Array.from({ length: 32 }, (_, i) => i * 7 + 200));
const ITEMS = Array.from({ length: 12 }, (_, i) => `item ${i}`);
const CREATION = ['BF.INSERT', 'b', 'CAPACITY', 10, 'ERROR', '0.01', 'TIGHTENING', '0.5', 'SEED', SEED, 'EXPANSION', 2];

const history = () => logFile([...CREATION, 'ITEMS', ...ITEMS.slice(0, 3)], ['BF.MADD', 'b', ...ITEMS.slice(3)]);

/** A filter's stored bitmap, worked out with bigints. */
function bitmapOf(items, size, hashes) {
  const stored = Buffer.concat([Buffer.of(1, size, 0, 0, 0, 0, 0, 0, 0, hashes, 0, 0, 0), SEED, Buffer.alloc(size)]);
  for (const item of items) {
    const [a, b] = [0, 16].map((keyAt) => {
      const { high, low } = sipHashOfSlice(Slice.of(item), SEED, keyAt);
      return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
    });
    for (let i = 0; i < hashes; i++) {
      const probe = [a, b][i] ?? BigInt.asUintN(64, a + BigInt(i) * b) % (2n ** 64n - 59n);
      const bit = Number(probe % BigInt(8 * size));
      stored[45 + (bit >> 3)] |= 1 << (bit & 7);
    }
  }
  return stored;
}

const BITMAPS = [bitmapOf(ITEMS.slice(0, 10), 12, 7), bitmapOf(ITEMS.slice(10), 28, 8)];
const FIELDS = [
  ['unsigned', 2],
  ['unsigned', 2],
  ['double', 0.01],
  ['double', 0.5],
  ['unsigned', 1],
  ['string', BITMAPS[0]],
  ['unsigned', 10],
  ['string', BITMAPS[1]],
  ['unsigned', 20],
  ['unsigned', 2],
];

test("a log with SEED makes Valkey's type, for Valkey, with a warning", async () => {
  const output = scratchPath('dump.rdb');
  const { stdout, stderr } = succeed('convert', history(), '-o', output);
  expect(stderr).toMatch(/bloomfltr\) is unconfirmed/);
  expect(stdout + stderr).toMatch(/valkey-/);
  const [value] = await valuesOf(VALKEY_BLOOM_TYPE, output);
  expect(fieldsOf(VALKEY_BLOOM_TYPE, value)).toEqual(FIELDS);
});

test('BF.LOAD gives the same filter, and refuses a payload that is cut anywhere', () => {
  const uint64 = (value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
  const header = [Buffer.of(1, 2, 0, 0, 0), Buffer.from(Float64Array.of(0.01, 0.5).buffer), Buffer.of(1), uint64(2)];
  const filter = (bitmap, items, capacity) => [uint64(bitmap.length), bitmap, uint64(items), uint64(capacity)];
  const payload = Buffer.concat([...header, ...filter(BITMAPS[0], 10, 10), ...filter(BITMAPS[1], 2, 20)]);
  succeed('diff', logFile(['BF.LOAD', 'b', payload]), history());
  const ours = engineClient();
  for (let end = 0; end < payload.length; end++) {
    expect(ours.call('BF.LOAD', 'b', payload.subarray(0, end))).toEqual({ error: 'ERR bloom object decoding failed' });
  }
});

test('each BF command answers as the module that made the filter', async () => {
  const server = await served(logFile(CREATION, 'BF.ADD redis x'));
  expect(await server.call('BF.MADD', 'b', 'x', 'x')).toEqual([1, 0]);
  expect(await server.call('BF.MEXISTS', 'b', 'x', 'y')).toEqual([1, 0]);
  expect(await server.call('BF.INFO', 'b', 'ERROR')).toBe('0.01');
  expect([await server.call('BF.INFO', 'b', 'ITEMS'), await server.call('BF.INFO', 'redis', 'ITEMS')]).toEqual([
    1,
    [1],
  ]);
  expect([await server.call('TYPE', 'b'), await server.call('TYPE', 'redis')]).toEqual(['bloomfltr', 'MBbloom--']);
});

test('on data from Valkey, a new filter is of its type and is logged with its seed', () => {
  const ours = engineClient();
  const logged = [];
  const ignore = () => {};
  ours.engine.writer = { family: 'valkey', version: '9.1' };
  ours.engine.observer = new Proxy(
    { propagate: (_, words) => logged.push(words) },
    { get: (own, name) => own[name] ?? ignore },
  );
  expect([ours.call('BF.ADD', 'b', 'x'), ours.call('BF.ADD', 'b', 'x'), ours.call('TYPE', 'b')]).toEqual([
    1,
    0,
    'bloomfltr',
  ]);
  expect(logged).toEqual([expect.arrayContaining(['BF.INSERT', 'SEED', 'ITEMS'])]);
});

test('other fields than expected stay opaque, while a fault within them is damage', () => {
  const verify = (fields) =>
    runCli(['verify', snapshotFile('REDIS0011', 7, 'b', bytesOfFields(VALKEY_BLOOM_TYPE, fields))]);
  const [other, faulty] = [verify(FIELDS.toSpliced(3, 1)), verify(FIELDS.with(9, ['unsigned', 21]))];
  expect([other.status, faulty.status]).toEqual([0, 1]);
  expect(other.stdout + other.stderr).toMatch(/opaque/);
});

test('changed values are refused, or work', async () => {
  fuzzReader(VALKEY_BLOOM_TYPE, await valuesOf(VALKEY_BLOOM_TYPE, history()), ['BF.MADD k a b', 'BF.INFO k'], 500);
});
