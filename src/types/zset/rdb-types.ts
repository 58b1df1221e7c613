import { DamageError } from '../../base/errors.js';
import { parseDouble } from '../../base/numbers/doubles.js';
import type { Slice } from '../../base/slice.js';
import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import {
  countedFraming,
  defineRdbType,
  openGroups,
  packedFraming,
  USUAL,
  type ValueReader,
  VENDOR_ONLY,
} from '../../encoding/rdb/rdb-type.js';
import type { Container } from '../../encoding/rdb/workspace.js';
import type { Visitor } from '../../model/value.js';
import { VALUE_SHAPE } from '../../wasm/constants.js';
export interface SortedSetVisitor extends Visitor {
  /** Spares a live sorted set the work of putting its members in order. */
  readonly takesAnyOrder?: boolean;
  /** A stored value's members come in the file's order, which need not be that of their scores. */
  scoredMember(member: Slice, score: number): void;
}

/** In place of the length of a score's text. */
export const TEXT_DOUBLE = { nan: 253, infinity: 254, negativeInfinity: 255 } as const;

function checkedScore(score: number): number {
  if (Number.isNaN(score)) throw new DamageError('a score is not a number');
  return score;
}

function textDouble(input: RdbInput): number {
  const length = input.reader.byte();
  if (length === TEXT_DOUBLE.nan) return Number.NaN;
  if (length === TEXT_DOUBLE.infinity) return Infinity;
  if (length === TEXT_DOUBLE.negativeInfinity) return -Infinity;
  return parseDouble(input.reader.take(length, input.work.second));
}

function sortedSetReader(scores: 'text' | 'binary'): ValueReader<SortedSetVisitor> {
  return (input, visitor) => {
    const count = input.length();
    for (let i = 0; i < count; i++) {
      const member = input.string(input.work.first);
      const score = checkedScore(scores === 'text' ? textDouble(input) : input.double());
      visitor?.scoredMember(member, score);
    }
    return count;
  };
}

function packedSortedSetReader(container: Container): ValueReader<SortedSetVisitor> {
  return (input, visitor) => {
    const { first, second, [container]: elements } = input.work;
    const count = openGroups(input, visitor, elements, 2);
    for (let i = 0; visitor && i < count; i++) {
      const member = elements.next(first);
      const integer = elements.nextIfInteger();
      const score = integer === undefined ? checkedScore(parseDouble(elements.next(second))) : Number(integer);
      visitor.scoredMember(member, score);
    }
    return count;
  };
}

const ZSET = { ...USUAL, type: 'zset' } as const;
const SKIPLIST = countedFraming('skiplist', 'member', 'score');

export const RDB_TYPE_ZSET = defineRdbType({ ...ZSET, code: 3, since: 1, ...SKIPLIST, read: sortedSetReader('text') });
export const RDB_TYPE_ZSET_2 = defineRdbType({
  ...ZSET,
  code: 5,
  since: 8,
  ...SKIPLIST,
  read: sortedSetReader('binary'),
  shape: VALUE_SHAPE.scoredStrings,
});
export const RDB_TYPE_ZSET_ZIPLIST = defineRdbType({
  ...ZSET,
  code: 12,
  since: 2,
  ...packedFraming('ziplist', 'member', 'score'),
  read: packedSortedSetReader('ziplist'),
  shape: VALUE_SHAPE.ziplistPairs,
});
export const RDB_TYPE_ZSET_LISTPACK = defineRdbType({
  ...ZSET,
  code: 17,
  since: 10,
  ...packedFraming('listpack', 'member', 'score'),
  read: packedSortedSetReader('listpack'),
  shape: VALUE_SHAPE.scoredListpack,
});
/** No file has this one. It marks a sorted set whose members KeyDB would expire, which no value can carry. */
export const RDB_TYPE_KEYDB_ZSET = defineRdbType({
  ...ZSET,
  code: 5,
  since: VENDOR_ONLY,
  ...SKIPLIST,
  read: sortedSetReader('binary'),
});

export const ZSET_RDB_TYPES = [
  RDB_TYPE_ZSET,
  RDB_TYPE_ZSET_2,
  RDB_TYPE_ZSET_ZIPLIST,
  RDB_TYPE_ZSET_LISTPACK,
  RDB_TYPE_KEYDB_ZSET,
];
