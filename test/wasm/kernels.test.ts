import { createHash } from 'node:crypto';
import fc from 'fast-check';
import lzf from 'lzfjs';
import { expect, test } from 'vitest';
import { DamageError } from '../../src/base/errors.js';
import { Slice } from '../../src/base/slice.js';
import { ByteWriter } from '../../src/cursors/byte-writer.js';
import { lzfCompress, lzfDecompress } from '../../src/encoding/lzf.js';
import { Crc64 } from '../../src/hashing/crc64.js';
import { Sha1Sum } from '../../src/hashing/sha1-sum.js';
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

test('CRC-64 is the same on each side of the length from which it folds blocks', () => {
  const bytes = repetitive(3, 60_000);
  const piecemeal = new Crc64().update(bytes, 0, 22_900);
  for (let end = 22_900; end < 23_000; end++) {
    expect(new Crc64().update(bytes, 0, 5).update(bytes, 5, end).value).toBe(piecemeal.value);
    piecemeal.update(bytes, end, end + 1);
  }
});

/** The format, a byte at a time. Undefined for a token that is cut off or reaches before the start. */
function slowlyExpanded(bytes) {
  const output = [];
  for (let at = 0; at < bytes.length; ) {
    const control = bytes[at++];
    if (control < 32) {
      output.push(...bytes.subarray(at, at + control + 1));
      at += control + 1;
    } else {
      const length = (control >> 5) + (control >= 224 ? bytes[at++] : 0) + 2;
      const distance = ((control & 31) << 8) + bytes[at++] + 1;
      if (distance > output.length) return undefined;
      for (let i = 0; i < length; i++) output.push(output.at(-distance));
    }
    if (at > bytes.length) return undefined;
  }
  return Buffer.from(output);
}

test('LZF decodes any tokens, overlapping or faulty, as the format says', () => {
  const random = new Random(5);
  const literal = (count) => [count - 1, ...random.some(count, count, () => random.below(256))];
  const match = (kind) => [kind << 5, ...(kind === 7 ? [random.below(256)] : []), random.below(40)];
  const token = () => (random.oneIn(3) ? literal(random.between(1, 32)) : match(random.between(1, 7)));
  let refused = 0;
  for (let round = 0; round < 3000; round++) {
    const whole = Buffer.from([...literal(32), ...random.some(1, 12, token)]);
    const bytes = whole.subarray(0, whole.length - Number(random.oneIn(10)));
    const expected = slowlyExpanded(bytes);
    if (expected) expect(expanded(bytes, expected.length).equals(expected)).toBe(true);
    else expect(() => expanded(bytes, slowlyExpanded(whole)?.length ?? 100)).toThrow(DamageError);
    refused += Number(!expected);
  }
  expect(refused).toBeGreaterThan(200);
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
  const property = fc.property(fc.uint8Array({ maxLength: 1100, size: 'max' }), (bytes) => {
    expect(new Sha1Sum().fold(Slice.of(Buffer.from(bytes))).toHex()).toBe(
      createHash('sha1').update(bytes).digest('hex'),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
