// A server cuts an array into slices of indexes, and ARINFO describes them. This engine has none, so it describes the
// tightest slices that would hold the same content. A server's own may be larger, from what they once held.
import type { Int64 } from '../../../base/numbers/integers.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { NO_SUCH_KEY, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { ARRAY_KIND, MAX_INDEX, type SparseArray } from '../live/sparse-array.js';
import { ARRAY_COMMAND } from './arguments.js';
import { replyUnsigned } from './replies.js';

const SLICE_SIZE = 4096;
const SLICES_IN_BLOCK = 2048;
const MAX_SPARSE_COUNT = 10;
const MIN_CAPACITY = 4;

function capacityFor(count: number, least: number): number {
  return Math.max(least, 2 ** Math.ceil(Math.log2(count)));
}

/** The number of an index's slice, which is below 2^52, and its offset there. */
function locate(index: Int64): [slice: number, offset: number] {
  if (typeof index === 'number') return [Math.floor(index / SLICE_SIZE), index % SLICE_SIZE];
  return [Number(index / BigInt(SLICE_SIZE)), Number(index % BigInt(SLICE_SIZE))];
}

class SliceStats {
  readonly dense = { slices: 0, capacity: 0, elements: 0 };
  readonly sparse = { slices: 0, capacity: 0, elements: 0 };
  blocks = 0;
  lastSlice = -1;
  private offsets: number[] = [];

  constructor(array: SparseArray) {
    array.slots.scan(0, MAX_INDEX, (index) => this.add(...locate(index)));
    this.closeSlice();
  }

  private add(slice: number, offset: number): void {
    if (slice !== this.lastSlice) this.closeSlice();
    if (Math.floor(slice / SLICES_IN_BLOCK) !== Math.floor(this.lastSlice / SLICES_IN_BLOCK)) this.blocks++;
    this.lastSlice = slice;
    this.offsets.push(offset);
  }

  private closeSlice(): void {
    const { offsets } = this;
    const count = offsets.length;
    if (count === 0) return;
    const isDense = count > MAX_SPARSE_COUNT;
    const totals = isDense ? this.dense : this.sparse;
    totals.slices++;
    totals.elements += count;
    if (isDense) totals.capacity += capacityFor(offsets[count - 1] - offsets[0] + 1, MIN_CAPACITY);
    else totals.capacity += Math.min(capacityFor(count, MIN_CAPACITY), MAX_SPARSE_COUNT);
    this.offsets = [];
  }
}

function summary(array: SparseArray, { dense, sparse, blocks, lastSlice }: SliceStats): Record<string, Int64> {
  const hasBlocks = lastSlice >= SLICES_IN_BLOCK;
  return {
    count: array.length,
    len: array.extent,
    'next-insert-index': array.nextIndex > MAX_INDEX ? 0 : array.nextIndex,
    slices: dense.slices + sparse.slices,
    'directory-size': hasBlocks ? capacityFor(blocks, MIN_CAPACITY) : capacityFor(lastSlice + 1, 1),
    'super-dir-entries': hasBlocks ? blocks : 0,
    'slice-size': SLICE_SIZE,
  };
}

function averages({ dense, sparse }: SliceStats): Record<string, number> {
  return {
    'avg-dense-size': dense.capacity / dense.slices || 0,
    'avg-dense-fill': dense.elements / dense.capacity || 0,
    'avg-sparse-size': sparse.capacity / sparse.slices || 0,
  };
}

export const ARINFO: Command = {
  ...ARRAY_COMMAND,
  name: 'arinfo',
  arity: -2,
  flags: ['readonly'],
  run(client: Client, args: Args): void {
    const { reply } = client;
    const isFull = args.length === 3 && args[2].isWord('full');
    if (args.length > 2 && !isFull) throw SYNTAX_ERROR;
    const array = client.lookup(args[1], ARRAY_KIND);
    if (!array) throw NO_SUCH_KEY;
    const stats = new SliceStats(array);
    const sliceCounts = { 'dense-slices': stats.dense.slices, 'sparse-slices': stats.sparse.slices };
    const integers = Object.entries({ ...summary(array, stats), ...(isFull && sliceCounts) });
    const doubles = isFull ? Object.entries(averages(stats)) : [];
    reply.map(integers.length + doubles.length);
    for (const [name, value] of integers) {
      reply.text(name);
      replyUnsigned(reply, value);
    }
    for (const [name, value] of doubles) {
      reply.text(name);
      reply.double(value);
    }
  },
};
