import { expect, test } from 'vitest';
import { Addresses, slotOf } from '../../src/engine/storage/addresses.js';
import { Heap } from '../../src/engine/storage/heap.js';
import { Random } from '../support/random.js';

const PAGES = 2 ** 15 - 1;

test('there are addresses for 131,068 large blocks, and then again for 32 GiB of small ones', () => {
  const addresses = new Addresses();
  const refs = Array.from({ length: 4 * PAGES }, () => addresses.takeSlot());
  expect(new Set(refs.map(slotOf)).size).toBe(refs.length);
  expect(refs.every((ref) => ref > 0 && ref < 2 ** 32)).toBe(true);
  expect(() => addresses.takeSlot()).toThrow(/does not fit the engine/);

  for (const ref of refs.slice(1)) addresses.releaseSlot(ref);
  expect(new Set(Array.from({ length: PAGES - 1 }, () => addresses.takePage())).size).toBe(PAGES - 1);
  expect(() => addresses.takePage()).toThrow(/does not fit the engine/);
});

test('small and large blocks keep their own content as others come, grow and go', () => {
  const random = new Random(1);
  const heap = new Heap();
  const anySize = () => random.pick([1 + random.below(200), 2 ** 19 - 2 + random.below(5), random.below(2 ** 21) + 1]);
  const content = ({ ref, size }) => heap.bytes(ref).subarray(heap.start(ref), heap.start(ref) + size);
  const blocks = [];
  for (let step = 0; step < 1000; step++) {
    const size = anySize();
    const [old] = blocks.length > 30 ? blocks.splice(random.below(blocks.length), 1) : [];
    if (old) expect(content(old).equals(Buffer.alloc(old.size, old.mark))).toBe(true);
    const resizes = old && random.oneIn(2);
    if (old && !resizes) heap.free(old.ref);
    const block = { ref: resizes ? heap.resize(old.ref, old.size, size) : heap.allocate(size), size, mark: step % 256 };
    if (resizes) expect(content(block)[Math.min(old.size, size) - 1]).toBe(old.mark);
    expect(content(block).fill(block.mark).length).toBe(size);
    blocks.push(block);
  }
  expect(heap.used).toBe(blocks.reduce((sum, { ref }) => sum + heap.capacity(ref), 0));
  for (const { ref } of blocks) heap.free(ref);
  expect(heap.used).toBe(0);
});
