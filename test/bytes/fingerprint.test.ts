import { expect, test } from 'vitest';
import { Fingerprint } from '../../src/bytes/hash.js';
import { CHUNK } from '../../src/bytes/kernels.js';
import { Slice } from '../../src/bytes/slice.js';

function printOf(bytes, start = 0, before = 0) {
  const { high, low } = new Fingerprint()
    .word(before)
    .bytes(new Slice().point(bytes, start, bytes.length))
    .finish();
  return `${high} ${low}`;
}

test('each byte and the length count, on both sides of the length from which the kernel takes over', () => {
  const prints = [];
  for (let length = 110; length < 165; length++) {
    prints.push(printOf(Buffer.alloc(length)), printOf(Buffer.alloc(length), 0, 1));
    for (let at = 0; at < length; at++) prints.push(printOf(Buffer.alloc(length).fill(0x80, at, at + 1)));
  }
  expect(new Set(prints).size).toBe(prints.length);
});

test.each([CHUNK, CHUNK + 1, 2 * CHUNK + 200])('so they do in %i bytes, wherever those lie', (length) => {
  const places = [...new Set([0, CHUNK - 1, length - 129, length - 1])];
  const prints = [-1, ...places].map((at) => printOf(Buffer.alloc(length).map((_, index) => Number(index === at))));
  expect(new Set(prints).size).toBe(prints.length);
  expect(printOf(Buffer.alloc(length + 3).fill(1, 0, 3), 3)).toBe(prints[0]);
});
