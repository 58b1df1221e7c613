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
import { compareIds, type GroupState, type PendingEntry, type StreamId } from './state.js';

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
  const { model, allocator } = footprint;
  const allocated = tree.finish().allocated + allocator.block(model.radixTree);
  footprint.add(model.reportsRadixTrees ? allocated : tree.reported, allocated);
}

/** Adds what MEMORY USAGE counts only where values keep count of their size. */
function addIndex(footprint: Footprint, nodes: number): void {
  const { model, allocator } = footprint;
  const allocated = nodes + allocator.block(model.radixTree);
  footprint.add(model.tracksSizes ? allocated : 0, allocated);
}

/** `cgroups_ref`: a tree of the IDs that any group has pending, each with a list of those groups. */
function addPendingIndex(footprint: Footprint, tree: RadixShape, groups: readonly GroupState[]): void {
  const { allocator } = footprint;
  const ids: StreamId[] = [];
  for (const { pending } of groups) for (const { id } of pending) ids.push(id);
  if (ids.length === 0) return;
  if (groups.length > 1) ids.sort(compareIds);
  const distinct = ids.filter((id, at) => at === 0 || compareIds(ids[at - 1], id) !== 0);
  for (const id of distinct) tree.add(id);
  addIndex(footprint, tree.finish().allocated);
  footprint.add(
    0,
    distinct.length * allocator.block(STRUCT.linkedList) + ids.length * allocator.block(STRUCT.linkedListNode),
  );
}

/** Each consumer's pending entries. */
function byOwner({ pending, consumers }: GroupState): PendingEntry[][] {
  const owned = new Map(consumers.map(({ name }) => [name.toString('latin1'), [] as PendingEntry[]]));
  let owner: Buffer | undefined;
  let entries: PendingEntry[] | undefined;
  for (const entry of pending) {
    // Entries are mostly handed out several at a time.
    if (entry.consumer !== owner) entries = entry.consumer && owned.get(entry.consumer.toString('latin1'));
    owner = entry.consumer;
    entries?.push(entry);
  }
  return [...owned.values()];
}

function addGroup(footprint: Footprint, tree: RadixShape, group: GroupState): void {
  const { model, allocator } = footprint;
  const { pending, consumers } = group;
  for (const entries of [pending, ...byOwner(group)]) {
    for (const { id } of entries) tree.add(id);
    addTree(footprint, tree);
  }
  footprint.addTracked(model.group);
  footprint.addTracked(model.pendingEntry, pending.length);
  footprint.addTracked(model.consumer, consumers.length);
  addIndex(footprint, tree.sizeOfNames(consumers.map(({ name }) => name)));
  for (const { name } of consumers) {
    if (model.tracksSizes) footprint.addString(name.length);
    else footprint.add(name.length, allocator.string(name.length));
  }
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
  footprint.addTracked(footprint.model.stream);
  addTree(footprint, tree);
  for (const group of groups) addGroup(footprint, tree, group);
  if (groups.length > 0) addIndex(footprint, tree.sizeOfNames(groups.map(({ name }) => name)));
  if (footprint.model.indexesPendingEntries) addPendingIndex(footprint, tree, groups);
}
