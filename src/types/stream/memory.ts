import type { Slice } from '../../base/slice.js';
import type { Entry } from '../../model/entry.js';
import type { ValueStats } from '../../model/value-stats.js';
import { soleEncoding } from '../common/encodings.js';
import type { Allocator } from '../common/memory/allocator.js';
import type { Footprint } from '../common/memory/footprint.js';
import { STRUCT } from '../common/memory/server-model.js';
import { measureStream } from './core.js';
import { StreamNodeReader, type StreamVisitor } from './node-reader.js';
import { RadixShape } from './radix-shape.js';
import type { GroupState, StreamId } from './state.js';

const reader = new StreamNodeReader();

/** Making one for each stream is slow. */
const trees = new WeakMap<Allocator, RadixShape>();

function treeFor(allocator: Allocator): RadixShape {
  if (!trees.has(allocator)) trees.set(allocator, new RadixShape(allocator));
  return trees.get(allocator) as RadixShape;
}

function findLongest(stats: ValueStats, baseId: StreamId, listpack: Slice): void {
  for (reader.open(baseId, listpack); reader.next(); ) {
    for (let i = 0; i < reader.fieldCount; i++)
      stats.longest = Math.max(stats.longest, reader.fields[i].length, reader.values[i].length);
  }
}

/** Adds the tree of the IDs that `tree` has been given, and leaves it empty. */
function addTree(footprint: Footprint, tree: RadixShape): void {
  tree.finish();
  footprint.add(tree.reported, tree.allocated);
}

function addGroup(footprint: Footprint, tree: RadixShape, { pending, consumers }: GroupState): void {
  const { model, allocator } = footprint;
  const owned = new Map(consumers.map(({ name }) => [name.toString('latin1'), [] as typeof pending]));
  for (const entry of pending) if (entry.consumer) owned.get(entry.consumer.toString('latin1'))?.push(entry);
  for (const entries of [pending, ...owned.values()]) {
    for (const { id } of entries) tree.add(id);
    addTree(footprint, tree);
  }
  footprint.addStructs(model.group);
  footprint.addStructs(STRUCT.pendingEntry, pending.length);
  footprint.addStructs(model.consumer, consumers.length);
  for (const { name } of consumers) footprint.add(name.length, allocator.string(name.length));
}

export function estimateStream({ value }: Entry<StreamVisitor>, footprint: Footprint): void {
  const stats = footprint.stats.reset();
  const tree = treeFor(footprint.allocator);
  const { groups } = measureStream(value, stats, (baseId, listpack) => {
    tree.add(baseId);
    footprint.addContainer(listpack.length);
    if (footprint.wantsLongest) findLongest(stats, baseId, listpack);
  });
  footprint.encoding = soleEncoding(value);
  footprint.addStructs(footprint.model.stream);
  addTree(footprint, tree);
  for (const group of groups) addGroup(footprint, tree, group);
}
