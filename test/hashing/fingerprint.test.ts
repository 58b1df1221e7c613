import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { Fingerprint } from '../../src/hashing/hash.js';
import { CHUNK } from '../../src/wasm/kernels.js';

function fingerprintOf(bytes, start = 0, before = 0) {
  const { high, low } = new Fingerprint()
    .word(before)
    .bytes(new Slice().point(bytes, start, bytes.length))
    .finish();
  return `${high} ${low}`;
}

test('each byte and the length count, on both sides of the length from which the kernel takes over', () => {
  const fingerprints = [];
  for (let length = 110; length < 165; length++) {
    fingerprints.push(fingerprintOf(Buffer.alloc(length)), fingerprintOf(Buffer.alloc(length), 0, 1));
    for (let at = 0; at < length; at++) fingerprints.push(fingerprintOf(Buffer.alloc(length).fill(0x80, at, at + 1)));
  }
  expect(new Set(fingerprints).size).toBe(fingerprints.length);
});

test.each([CHUNK, CHUNK + 1, 2 * CHUNK + 200])('so they do in %i bytes, wherever those lie', (length) => {
  const places = [...new Set([0, CHUNK - 1, length - 129, length - 1])];
  const fingerprints = [-1, ...places].map((at) =>
    fingerprintOf(Buffer.alloc(length).map((_, index) => Number(index === at))),
  );
  expect(new Set(fingerprints).size).toBe(fingerprints.length);
  expect(fingerprintOf(Buffer.alloc(length + 3).fill(1, 0, 3), 3)).toBe(fingerprints[0]);
});
