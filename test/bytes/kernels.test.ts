import { createHash } from 'node:crypto';
import fc from 'fast-check';
import lzf from 'lzfjs';
import { expect, test } from 'vitest';
import { ByteWriter } from '../../src/bytes/byte-writer.js';
import { Crc64 } from '../../src/bytes/crc64.js';
import { lzfCompress, lzfDecompress } from '../../src/bytes/lzf.js';
import { Sha1Sum } from '../../src/bytes/sha1-sum.js';
import { Slice } from '../../src/bytes/slice.js';
import { DamageError } from '../../src/errors.js';
import { Random } from '../support/random.js';

function repetitive(seed, length) {
  const random = new Random(seed);
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const distance = random.between(1, 9000);
    const run = random.oneIn(3) && distance <= at ? random.below(400) : 0;
    for (const end = Math.min(at + run, length); at < end; at++) bytes[at] = bytes[at - distance];
    bytes[at++] = random.below(256);
  }
  return bytes;
}

function compressed(bytes) {
  const out = new ByteWriter();
  lzfCompress(Slice.of(bytes), out);
  return out.toBuffer();
}

const expanded = (bytes, size) => lzfDecompress(Slice.of(bytes), size, new Slice()).toBuffer();

test('CRC-64 has its published check value, however its input is split', () => {
  expect(new Crc64().update(Buffer.from('123456789'), 0, 9).value).toBe(0xe9c6d914c4b8d9can);
  const bytes = repetitive(1, 700_000);
  const piecemeal = new Crc64();
  for (let at = 0; at < bytes.length; at += 13) piecemeal.update(bytes, at, Math.min(at + 13, bytes.length));
  expect(new Crc64().update(bytes, 0, bytes.length).value).toBe(piecemeal.value);
});

test.each([1, 3, 40, 5000, 900_000])('LZF agrees with an independent one on %i bytes', (length) => {
  const bytes = repetitive(length, length);
  expect(Buffer.from(lzf.decompress(compressed(bytes))).equals(bytes)).toBe(true);
  expect(expanded(Buffer.from(lzf.compress(bytes)), length).equals(bytes)).toBe(true);
});

test('LZF refuses what does not come to the stated size, or reaches before its start', () => {
  const bytes = compressed(repetitive(2, 1000));
  for (const size of [999, 1001]) expect(() => expanded(bytes, size)).toThrow(DamageError);
  expect(() => expanded(bytes.subarray(0, -1), 1000)).toThrow(DamageError);
  expect(() => expanded(Buffer.of(0, 97, 0x20, 1), 4)).toThrow(DamageError);
});

test("SHA-1 agrees with Node's", () => {
  const property = fc.property(fc.uint8Array({ maxLength: 600, size: 'max' }), (bytes) => {
    expect(new Sha1Sum().fold(Slice.of(Buffer.from(bytes))).toHex()).toBe(
      createHash('sha1').update(bytes).digest('hex'),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
