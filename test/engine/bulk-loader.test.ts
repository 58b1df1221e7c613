import { expect, test } from 'vitest';
import { load } from '../../src/index.js';
import { rdbBytes, scratchFile, snapshotFile } from '../support/files.js';
import { listpack, plain } from '../support/key-records.js';
import { largeSnapshot, noise } from '../support/large-snapshot.js';

/** More than are indexed at a time. */
const KEYS = 150_000;
const records = Buffer.concat(Array.from({ length: KEYS }, (_, n) => rdbBytes(0, `k${n}`, `v${n}`)));

const valuesOf = (data, keys) =>
  keys.flatMap((_, at) => (at % 1000 === 0 ? data.call('MGET', ...keys.slice(at, at + 1000)).map(String) : []));

test('every key of a large snapshot is found, with its own value', async () => {
  const longKey = 'x'.repeat(300);
  const longRecord = rdbBytes(0, 0x41, 0x2c, Buffer.from(longKey), 'long');
  const data = await load(snapshotFile('REDIS0010', records, longRecord));
  const numbers = Array.from({ length: KEYS }, (_, n) => n);
  const found = valuesOf(
    data,
    numbers.map((n) => `k${n}`),
  );
  expect(numbers.filter((n) => found[n] !== `v${n}`)).toEqual([]);
  expect([String(data.call('GET', longKey)), data.call('DBSIZE')]).toEqual(['long', KEYS + 1]);
});

test('so is every key where blocks of one size fill a page to its last byte, and go on in the next', async () => {
  const names = Array.from({ length: 40_000 }, (_, n) => String(n).padStart(12, 'k'));
  const data = await load(snapshotFile('REDIS0010', Buffer.concat(names.map((name) => rdbBytes(0, name, name)))));
  expect(valuesOf(data, names).filter((value, n) => value !== names[n])).toEqual([]);
});

test.each(['k0', `k${KEYS - 1}`])('%s is refused when it comes again at the end', async (key) => {
  const error = { message: expect.stringMatching(/occurs twice/), place: { key: Buffer.from(key) } };
  await expect(load(snapshotFile('REDIS0010', records, 0, key, 'again'))).rejects.toMatchObject(error);
});

test('so is a value of any size, among others', async () => {
  const sizes = [65_000, 65_530, 65_531, 100_000, 200_000, 700_000];
  const values = sizes.map((size) => noise(size));
  const data = await load(snapshotFile('REDIS0010', ...values.map((value, n) => rdbBytes(0, `k${n}`, plain(value)))));
  expect(values.map((value, n) => value.equals(data.call('GET', `k${n}`)))).toEqual(sizes.map(() => true));
});

test('a snapshot that a worker checks meanwhile is refused for a bad value, whatever its checksum says', async () => {
  const bytes = largeSnapshot(rdbBytes(16, 'bad', plain(listpack('field', 'one', 'field', 'two'))));
  const error = { message: expect.stringMatching(/field.* occurs twice/), place: { key: Buffer.from('bad') } };
  await expect(load(scratchFile(bytes))).rejects.toMatchObject(error);
  await expect(load(scratchFile(bytes.fill(1, bytes.length - 8)))).rejects.toMatchObject(error);
  const good = largeSnapshot();
  await expect(load(scratchFile(good.fill(1, good.length - 8)))).rejects.toThrow(/checksum is wrong/);
});
