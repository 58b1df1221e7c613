import { Slice } from '../../base/slice.js';
import { listed } from '../../encoding/rdb/part-names.js';
import { defineRdbType, ownFraming, USUAL, type ValueReader, VENDOR_ONLY } from '../../encoding/rdb/rdb-type.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { stringEncoding } from '../../model/thresholds.js';
import type { StringVisitor, Value } from '../../model/value.js';
import { VALUE_SHAPE } from '../../wasm/constants.js';
import type { TypeCore } from '../type-core.js';

const readString: ValueReader<StringVisitor> = (input, visitor) => {
  if (!visitor) return input.skipString();
  const content = input.stringFor(visitor, input.work.first);
  const { length } = content;
  visitor.string(content);
  return length;
};

const STRING = { ...USUAL, type: 'string', read: readString } as const;

export const RDB_TYPE_STRING = defineRdbType({
  ...STRING,
  code: 0,
  since: 1,
  ...ownFraming('string', () => listed('value')),
  isStable: true,
  shape: VALUE_SHAPE.string,
});
/** The text of a JSON document. The reader of a snapshot turns it into a RedisJSON value. */
export const RDB_TYPE_DRAGONFLY_JSON = defineRdbType({
  ...STRING,
  code: 30,
  since: VENDOR_ONLY,
  ...ownFraming('json'),
});

/** Strings are most of all keys, so one visitor serves them all. */
class StringTaker implements StringVisitor {
  private content = new Slice();

  constructor(readonly onlyLooks: boolean) {}

  string(content: Slice): void {
    this.content = content;
  }

  take(value: Value<StringVisitor>): Slice {
    value.visit(this);
    return this.content;
  }
}

const [taker, looker] = [new StringTaker(false), new StringTaker(true)];

/** A string's bytes, borrowed until its source next reads a value. */
export function stringOf(value: Value<StringVisitor>): Slice {
  return taker.take(value);
}

/** Like `stringOf`, for a caller that reads no other value and writes no output until it is done with the bytes. */
export function peekString(value: Value<StringVisitor>): Slice {
  return looker.take(value);
}

export const STRING_CORE: TypeCore<'string', StringVisitor> = {
  name: 'string',
  unit: ['byte', 'bytes'],
  mayBeEmpty: true,
  rdbTypes: [RDB_TYPE_STRING, RDB_TYPE_DRAGONFLY_JSON],

  measure(value, stats): void {
    const content = peekString(value);
    stats.length = stats.longest = stats.contentSize = content.length;
    stats.allIntegers = content.toInt64() !== undefined;
  },

  check: peekString,

  objectEncoding(value, { length, allIntegers }, target): string {
    const encoding = value.encoding ?? stringEncoding(length, allIntegers);
    return encoding === 'embstr' && !targetHas(target, FEATURE.embeddedStrings) ? 'raw' : encoding;
  },

  expiries: undefined,
  createEncoder: ({ output }) => ({
    rdbTypeFor: () => RDB_TYPE_STRING,
    write: (value) => output.string(stringOf(value)),
  }),
};
