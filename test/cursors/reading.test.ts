import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { ByteReader } from '../../src/cursors/byte-reader.js';
import { RememberingSource } from '../../src/cursors/remembering-source.js';
import { kernelInput } from '../../src/wasm/kernel-input.js';
import { kernels } from '../../src/wasm/kernels.js';
import { Random } from '../support/random.js';

const CONTENT = Buffer.from(Uint32Array.from({ length: 2 ** 20 }, (_, index) => Math.imul(index, 0x9e3779b1)).buffer);

function countingSource() {
  const source = {
    size: CONTENT.length,
    reads: 0,
    read(target, at, length, offset) {
      source.reads++;
      return CONTENT.copy(target, at, offset, offset + length);
    },
  };
  return source;
}

test('a reader that jumps about gets the right bytes, at places old and new', () => {
  const random = new Random(1);
  const reader = new ByteReader(new RememberingSource(countingSource()));
  for (let round = 0; round < 2000; round++) {
    reader.seek(random.below(40) * 60_000 + random.pick([0, 0, 256, random.below(600)]));
    for (const length of random.some(1, 4, () => random.below(random.pick([10, 300, 5000, 300_000])))) {
      const { offset } = reader;
      expect(
        reader
          .take(length, new Slice())
          .view()
          .compare(CONTENT, offset, offset + length),
      ).toBe(0);
    }
    reader.recycle();
  }
});

test('coming back to a short record reads nothing, and a long run takes few reads', () => {
  const source = countingSource();
  const reader = new ByteReader(new RememberingSource(source));
  for (const offset of [50_000, 900_000, 50_000, 900_000]) {
    reader.seek(offset);
    reader.advance(200);
  }
  expect(source.reads).toBe(2);
  reader.skip(3_000_000);
  expect(source.reads).toBeLessThan(30);
});

test("a kernel is given a window's present bytes, however its readers slide, jump and take turns", () => {
  const random = new Random(2);
  const readers = [new ByteReader(countingSource()), new ByteReader(countingSource())];
  for (let round = 0; round < 400; round++) {
    const reader = random.pick(readers);
    if (reader.remaining < 2 ** 20 || random.below(4) === 0) reader.seek(random.below(CONTENT.length / 2));
    for (let left = random.below(20); left > 0; left--) {
      reader.recycle();
      const { offset } = reader;
      const { bytes, start, end, length } = reader.take(1 + random.below(random.pick([300, 50_000])), new Slice());
      const at = kernelInput(bytes, start, end);
      expect(kernels().memory.compare(CONTENT, offset, offset + length, at, at + length)).toBe(0);
    }
  }
});
