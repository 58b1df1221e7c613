import { DamageError } from '../../base/errors.js';
import { digestText } from '../../base/numbers/doubles.js';
import { type Int64, UINT64_MAX } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { endless, type Names } from '../../encoding/rdb/part-names.js';
import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../encoding/rdb/rdb-type.js';
import { defineRdbType, ownFraming, USUAL } from '../../encoding/rdb/rdb-type.js';
import type { Value, Visitor } from '../../model/value.js';

export interface ArrayVisitor extends Visitor {
  /** The index last written. It comes before the elements, and only if the array has a cursor. */
  arrayCursor(index: Int64): void;
  /** By ascending index. */
  arrayElement(index: Int64, element: Slice): void;
}

export const ARRAY_TAG = { string: 0, integer: 1, double: 2, shortString: 3 } as const;
const MAX_SHORT_STRING = 7;

/** The text that the server once turned into this double. */
function doubleText(value: number): string {
  const isWhole = Number.isInteger(value) && value !== 0 && Math.abs(value) <= 2 ** 62;
  const text = isWhole ? BigInt(value).toString() : digestText(value);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}

function readElement(input: RdbInput, into: Slice): Slice {
  const tag = input.length();
  if (tag === ARRAY_TAG.integer) return into.assignInteger(input.int64());
  if (tag === ARRAY_TAG.double) return into.assignLatin1(doubleText(input.double()));
  if (tag !== ARRAY_TAG.string && tag !== ARRAY_TAG.shortString) {
    throw new DamageError(`an array element has the unknown tag ${tag}`);
  }
  input.string(into);
  if (tag === ARRAY_TAG.shortString && into.length > MAX_SHORT_STRING) {
    throw new DamageError(`an array element tagged as short has ${into.length} bytes`);
  }
  return into;
}

const readArray: ValueReader<ArrayVisitor> = (input, visitor) => {
  const count = input.length();
  if (count === 0) throw new DamageError('an array is empty');
  const hasCursor = input.length();
  if (hasCursor > 1) throw new DamageError('an array has an invalid cursor flag');
  if (hasCursor) {
    const cursor = input.uint64();
    visitor?.arrayCursor(cursor);
  }
  let previous: Int64 = -1;
  for (let i = 0; i < count; i++) {
    const index = input.uint64();
    if (index <= previous || index === UINT64_MAX) throw new DamageError(`an array has index ${index} out of place`);
    const element = readElement(input, input.work.first);
    visitor?.arrayElement(index, element);
    previous = index;
  }
  return count;
};

function* partNames(): Names {
  yield 'count';
  if (yield 'has cursor') yield 'cursor';
  yield* endless('index', 'element kind', 'element');
}

export const RDB_TYPE_ARRAY = defineRdbType({
  ...USUAL,
  type: 'array',
  code: 28,
  since: 14,
  ...ownFraming('sliced-array', partNames),
  read: readArray,
});

/** Returns the array's cursor, if it has one. */
export function forEachArrayElement(
  array: Value<ArrayVisitor>,
  action: (index: Int64, element: Slice) => void,
): Int64 | undefined {
  let cursor: Int64 | undefined;
  array.visit({
    arrayCursor(index): void {
      cursor = index;
    },
    arrayElement: action,
  });
  return cursor;
}
