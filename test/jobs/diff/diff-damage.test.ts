import { expect, test } from 'vitest';
import { diff } from '../../../src/index.js';
import { snapshotFile } from '../../support/files.js';
import { listpackText } from '../../support/key-records.js';

const file = (...records) => snapshotFile('REDIS0010', 0, 'other', 'key', ...records);
const streamOf = (lastElement) => {
  const node = listpackText('1', '0', '1', 'f', '0', '2', '0', '0', 'v', lastElement);
  return [1, `${'\0'.repeat(7)}\x01${'\0'.repeat(8)}`, node, 1, 1, 0, 1, 0, 0, 0, 1, 0];
};
const spoilt = (text) => text.replace('\x81v\x02', '\x81v\x03');

const VALUES = [
  ['hash', 16, [listpackText('f', 'v')], [spoilt(listpackText('f', 'v'))], /back-length/],
  ['list', 18, [1, 2, listpackText('f', 'v')], [1, 2, spoilt(listpackText('f', 'v'))], /back-length/],
  ['stream', 19, streamOf('4'), streamOf('5'), /malformed entry/],
];

test.each(VALUES)('a damaged %s is refused, whichever side has it', async (_, type, sound, damaged, message) => {
  for (const key of ['a', 'b']) {
    const [good, bad] = [sound, damaged].map((value) => file(type, key, ...value));
    expect((await diff(good, good)).equal).toBe(true);
    for (const other of [bad, good, file()]) {
      const error = { message: expect.stringMatching(message), place: { file: bad, key: Buffer.from(key) } };
      await expect(diff(bad, other)).rejects.toMatchObject(error);
      await expect(diff(other, bad)).rejects.toMatchObject(error);
    }
  }
});

test('a list is the same however its nodes are cut', async () => {
  const whole = file(18, 'list', 1, 2, listpackText('a', 'b'));
  expect((await diff(whole, file(18, 'list', 2, 2, listpackText('a'), 2, listpackText('b')))).equal).toBe(true);
  expect((await diff(whole, file(18, 'list', 2, 2, listpackText('b'), 2, listpackText('a')))).equal).toBe(false);
});
