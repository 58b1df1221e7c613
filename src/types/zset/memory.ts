import { formatDouble, seventeenDigitText } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import type { Entry } from '../../model/entry.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import { type Allocator, POINTER, stringSize } from '../common/memory/allocator.js';
import type { Footprint } from '../common/memory/footprint.js';
import { STRUCT } from '../common/memory/server-model.js';
import { ZSET_CORE } from './core.js';
import { RDB_TYPE_ZSET_LISTPACK, RDB_TYPE_ZSET_ZIPLIST, type SortedSetVisitor } from './rdb-types.js';

const SKIPLIST_LEVELS = 32;
const PROMOTION_CHANCE = 1 / 4;

const skiplistNodeSize = (levels: number): number => STRUCT.skiplistNode + levels * STRUCT.skiplistLevel;

/** A node's height is drawn at random. `extra` is what it holds besides its levels. */
function meanSkiplistNode(allocator: Allocator, extra: number): number {
  let mean = 0;
  for (let levels = 1; levels <= SKIPLIST_LEVELS; levels++) {
    const block = allocator.block(skiplistNodeSize(levels) + extra);
    mean += (1 - PROMOTION_CHANCE) * PROMOTION_CHANCE ** (levels - 1) * block;
  }
  return mean;
}

/** By `extra`, up to this many bytes. */
const CACHED_MEANS = 4096;
const meanNodes = new WeakMap<Allocator, Float64Array>();

function cachedMeans(allocator: Allocator): Float64Array {
  if (!meanNodes.has(allocator)) meanNodes.set(allocator, new Float64Array(CACHED_MEANS));
  return meanNodes.get(allocator) as Float64Array;
}

/** Adds a member and its node to the stats. */
function addNode({ model, allocator, stats }: Footprint, means: Float64Array, length: number): void {
  let extra = POINTER;
  // Valkey puts the size of the member's header in a byte in front of it.
  if (model.embedsMembers) extra = stringSize(length) + (model.release.family === 'valkey' ? 1 : 0);
  else stats.addString(length);
  if (extra >= CACHED_MEANS) stats.strings += meanSkiplistNode(allocator, extra);
  else stats.strings += means[extra] ||= meanSkiplistNode(allocator, extra);
}

const scoreText = new Slice();
/** Printing a score is slow, so it waits until the value is known to be packed. */
const scores = new Float64Array(DEFAULT_THRESHOLDS.zsetMaxListpackEntries);

function scoreSize({ model, stats }: Footprint, score: number): number {
  if (Number.isSafeInteger(score)) return stats.entrySize(score);
  return stats.entrySize(
    scoreText.assignLatin1(model.printsShortestScores ? formatDouble(score) : seventeenDigitText(score)),
  );
}

function addSkiplist(footprint: Footprint): void {
  const { allocator, model } = footprint;
  footprint.addTable(!model.embedsMembers);
  footprint.add(-model.unreportedScore * footprint.stats.length, 0);
  footprint.addStructs(STRUCT.sortedSet);
  const header = skiplistNodeSize(SKIPLIST_LEVELS) + POINTER;
  if (model.skiplist === 0) footprint.addStructs(header);
  else {
    footprint.addTracked(model.skiplist);
    footprint.addBlocks(allocator.block(header));
  }
}

export function estimateSortedSet(entry: Entry<SortedSetVisitor>, footprint: Footprint): void {
  const { model, stats } = footprint;
  const { zsetMaxListpackEntries } = DEFAULT_THRESHOLDS;
  const kept = model.container === 'listpack' ? RDB_TYPE_ZSET_LISTPACK : RDB_TYPE_ZSET_ZIPLIST;
  const value = footprint.unlessKept(entry.value, kept, zsetMaxListpackEntries, 2);
  if (!value) return;
  const means = cachedMeans(footprint.allocator);
  stats.reset(zsetMaxListpackEntries);
  value.visit({
    onlyLooks: true,
    scoredMember(member, score): void {
      stats.count(member);
      stats.addPacked(member);
      addNode(footprint, means, member.length);
      if (stats.length <= zsetMaxListpackEntries) scores[stats.length - 1] = score;
    },
  });
  footprint.encoding = ZSET_CORE.objectEncoding(value, stats, model.release);
  if (footprint.encoding === 'skiplist') addSkiplist(footprint);
  else {
    for (const score of scores.subarray(0, stats.length)) stats.packedSize += scoreSize(footprint, score);
    footprint.addContainer(stats.packedSize);
  }
}
