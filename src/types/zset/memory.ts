import { formatDouble, seventeenDigitText } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import type { Entry } from '../../model/entry.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Allocator } from '../common/memory/allocator.js';
import type { Footprint } from '../common/memory/footprint.js';
import { STRUCT } from '../common/memory/server-model.js';
import { ZSET_CORE } from './core.js';
import { RDB_TYPE_ZSET_LISTPACK, RDB_TYPE_ZSET_ZIPLIST, type SortedSetVisitor } from './rdb-types.js';

const SKIPLIST_LEVELS = 32;
const PROMOTION_CHANCE = 1 / 4;

const skiplistNodeSize = (levels: number): number => STRUCT.skiplistNode + levels * STRUCT.skiplistLevel;

/** A node's height is drawn at random. */
function meanSkiplistNode(allocator: Allocator): number {
  let mean = 0;
  for (let levels = 1; levels <= SKIPLIST_LEVELS; levels++) {
    mean += (1 - PROMOTION_CHANCE) * PROMOTION_CHANCE ** (levels - 1) * allocator.block(skiplistNodeSize(levels));
  }
  return mean;
}

const meanNodes = new WeakMap<Allocator, number>();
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
  const { allocator, stats } = footprint;
  const meanNode = meanNodes.get(allocator) ?? meanSkiplistNode(allocator);
  meanNodes.set(allocator, meanNode);
  footprint.addTable();
  footprint.addStructs(STRUCT.sortedSet);
  footprint.addStructs(STRUCT.skiplist);
  footprint.addBlocks(allocator.block(skiplistNodeSize(SKIPLIST_LEVELS)) + Math.round(stats.length * meanNode));
}

export function estimateSortedSet(entry: Entry<SortedSetVisitor>, footprint: Footprint): void {
  const { model, stats } = footprint;
  const { zsetMaxListpackEntries } = DEFAULT_THRESHOLDS;
  const kept = model.container === 'listpack' ? RDB_TYPE_ZSET_LISTPACK : RDB_TYPE_ZSET_ZIPLIST;
  const value = footprint.unlessKept(entry.value, kept, zsetMaxListpackEntries, 2);
  if (!value) return;
  stats.reset(zsetMaxListpackEntries);
  value.visit({
    onlyLooks: true,
    scoredMember(member, score): void {
      stats.count(member);
      stats.addElement(member);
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
