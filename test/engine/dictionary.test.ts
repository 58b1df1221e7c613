import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { Dictionary, NO_ROW } from '../../src/engine/storage/dictionary.js';
import { Heap } from '../../src/engine/storage/heap.js';
import { Random } from '../support/random.js';

test('a dictionary agrees with a Map as it grows and shrinks, whichever row it expects, and gives all its memory back', () => {
  const random = new Random(1);
  const heap = new Heap();
  const dictionary = new Dictionary(heap);
  const model = new Map();
  for (let step = 0; step < 60_000; step++) {
    const key = `${random.below(3000)}`.padEnd(random.pick([0, 300]), '.');
    if (random.oneIn(3)) dictionary.expectedRow = dictionary.find(Slice.of(key));
    else if (random.oneIn(2)) dictionary.expectedRow = random.below(6000);
    const row = dictionary.find(Slice.of(key));
    const found = row === NO_ROW ? undefined : dictionary.value(row, new Slice()).toLatin1();
    if (found !== model.get(key)) expect(found, `step ${step}`).toBe(model.get(key));
    const isGrowing = step % 30_000 < 10_000;
    if (isGrowing || random.oneIn(40)) {
      model.set(key, random.oneIn(2000) ? 'y'.repeat(600_000) : random.element());
      dictionary.put(Slice.of(key), Slice.of(model.get(key)));
    } else if (model.delete(key)) dictionary.remove(row);
  }
  expect(dictionary.size).toBe(model.size);
  dictionary.clear();
  expect(heap.used).toBe(0);
});

test.each([1, 254, 255])('a value keeps its start as it is resized, beside a key of %i bytes', (keySize) => {
  const heap = new Heap();
  const dictionary = new Dictionary(heap);
  const key = Slice.of('k'.repeat(keySize));
  const row = dictionary.put(key, Slice.of('start'));
  for (const length of [255, 256, 65_535, 65_536, 600_000, 65_535, 5]) {
    dictionary.resizeValue(row, 5, length);
    const value = dictionary.value(dictionary.find(key), new Slice());
    expect([value.length, value.toLatin1().slice(0, 5)]).toEqual([length, 'start']);
  }
  dictionary.clear();
  expect(heap.used).toBe(0);
});
