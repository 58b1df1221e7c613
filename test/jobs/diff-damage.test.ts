// The two sides share the checking of stored values, by a parity of the key. Nothing may fall between them.
import { expect, test } from 'vitest';
import { Slice } from '../../src/bytes/slice.js';
import { ListpackBuilder } from '../../src/formats/packed/listpack-builder.js';
import { diff } from '../../src/index.js';
import { snapshotFile } from '../support/files.js';

function listpack(...elements) {
  const builder = new ListpackBuilder();
  for (const element of elements) builder.append(Slice.of(element));
  return builder.finish().toLatin1();
}

const file = (...records) => snapshotFile('REDIS0010', 0, 'other', 'key', ...records);
const streamOf = (lastElement) => {
  const node = listpack('1', '0', '1', 'f', '0', '2', '0', '0', 'v', lastElement);
  return [1, `${'\0'.repeat(7)}\x01${'\0'.repeat(8)}`, node, 1, 1, 0, 1, 0, 0, 0, 1, 0];
};
const spoilt = (text) => text.replace('\x81v\x02', '\x81v\x03');

const VALUES = [
  ['hash', 16, [listpack('f', 'v')], [spoilt(listpack('f', 'v'))], /back-length/],
  ['list', 18, [1, 2, listpack('f', 'v')], [1, 2, spoilt(listpack('f', 'v'))], /back-length/],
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
  const whole = file(18, 'list', 1, 2, listpack('a', 'b'));
  expect((await diff(whole, file(18, 'list', 2, 2, listpack('a'), 2, listpack('b')))).equal).toBe(true);
  expect((await diff(whole, file(18, 'list', 2, 2, listpack('b'), 2, listpack('a')))).equal).toBe(false);
});
