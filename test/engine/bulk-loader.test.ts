import { expect, test } from 'vitest';
import { load } from '../../src/index.js';
import { snapshotFile } from '../support/files.js';

/** More than are indexed at a time. */
const KEYS = 150_000;
const short = (text) => String.fromCharCode(text.length) + text;
const records = Buffer.from(Array.from({ length: KEYS }, (_, n) => `\0${short(`k${n}`)}${short(`v${n}`)}`).join(''));

test('every key of a large snapshot is found, with its own value', async () => {
  const longKey = 'x'.repeat(300);
  const longRecord = Buffer.from(`\0\x41\x2c${longKey}${short('long')}`, 'latin1');
  const data = await load(snapshotFile('REDIS0010', records, longRecord));
  const numbers = Array.from({ length: KEYS }, (_, n) => n);
  expect(numbers.filter((n) => String(data.call('GET', `k${n}`)) !== `v${n}`)).toEqual([]);
  expect([String(data.call('GET', longKey)), data.call('DBSIZE')]).toEqual(['long', KEYS + 1]);
});

test.each(['k0', `k${KEYS - 1}`])('%s is refused when it comes again at the end', async (key) => {
  const error = { message: expect.stringMatching(/occurs twice/), place: { key: Buffer.from(key) } };
  await expect(load(snapshotFile('REDIS0010', records, 0, key, 'again'))).rejects.toMatchObject(error);
});
