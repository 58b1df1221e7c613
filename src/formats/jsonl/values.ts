// The `value` of each type, as a Value. It is checked as it is visited.
import { INT64_MAX, type Int64, UINT64_MAX } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import {
  arrayOf,
  bufferOf,
  integerOf,
  isObject,
  type JsonObject,
  mistyped,
  objectOf,
  optionalInteger,
  type Range,
  scoreOf,
  sliceOf,
  UNSIGNED,
  wrongLine,
} from '../../encoding/json/fields.js';
import type { Value, ValueType, ValueVisitor } from '../../model/value.js';
import { MAX_FIELD_EXPIRY } from '../rdb/values/plain.js';
import { opaqueValue, storedCollection } from './stored-values.js';
import { visitStream } from './stream-value.js';

/** Hands over the parsed `value` of each of a key's lines in turn. */
export type Parts = (take: (json: unknown) => void) => void;

type Reader = (parts: Parts, visitor: ValueVisitor) => void;
type ItemReader = (item: unknown, visitor: ValueVisitor) => void;
type PairReader = (name: unknown, json: unknown, visitor: ValueVisitor) => void;

const FIELD_EXPIRIES: Range = [0, INT64_MAX];
const MEMBER_EXPIRIES: Range = [1, MAX_FIELD_EXPIRY];
const INDEXES: Range = [0, UINT64_MAX - 1n];
const VALUE = '"value"';
const [first, second, third] = [new Slice(), new Slice(), new Slice()];

const emptyCollection = (): Error => wrongLine('the collection is empty, and no server keeps such a key');

/** A collection is an array of items, or where `readPair` is given may be an object. */
function collection(readItem: ItemReader, readPair?: PairReader): Reader {
  return (parts, visitor) => {
    let length = 0;
    parts((json) => {
      if (readPair && isObject(json)) {
        for (const name in json) {
          readPair(name, json[name], visitor);
          length++;
        }
      } else {
        const items = arrayOf(json, VALUE);
        for (const item of items) readItem(item, visitor);
        length += items.length;
      }
    });
    if (length === 0) throw emptyCollection();
  };
}

const isMemberObject = (item: unknown): item is JsonObject => isObject(item) && 'member' in item;

const readSet = collection((item, visitor) => {
  if (!isMemberObject(item)) return visitor.setMember(sliceOf(item, 'a member', first));
  const { member, expireAt } = objectOf(item, 'a member', ['member', 'expireAt']);
  visitor.setMember(
    sliceOf(member, 'a member', first),
    optionalInteger(expireAt, 'a member\'s "expireAt"', MEMBER_EXPIRIES),
  );
});

const readScored: PairReader = (member, score, visitor) =>
  visitor.scoredMember(sliceOf(member, 'a member', first), scoreOf(score));

const readSortedSet = collection((item, visitor) => {
  const { member, score } = objectOf(item, 'a member', ['member', 'score']);
  readScored(member, score, visitor);
}, readScored);

const readField = (field: unknown, value: unknown, visitor: ValueVisitor, expireAt?: unknown): void =>
  visitor.hashField(
    sliceOf(field, "a field's name", first),
    sliceOf(value, "a field's value", second),
    optionalInteger(expireAt, 'a field\'s "expireAt"', FIELD_EXPIRIES),
  );

const readHash = collection((item, visitor) => {
  const { field, value, expireAt } = objectOf(item, 'a field', ['field', 'value', 'expireAt']);
  readField(field, value, visitor, expireAt);
}, readField);

const readPathHash = collection((item, visitor) => {
  const { path, field, value } = objectOf(item, 'a field', ['path', 'field', 'value']);
  visitor.pathField(sliceOf(path, '"path"', first), sliceOf(field, '"field"', second), sliceOf(value, VALUE, third));
});

const readString: Reader = (parts, visitor) => {
  const pieces: Buffer[] = [];
  parts((json) => pieces.push(bufferOf(json, VALUE)));
  visitor.string(Slice.of(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces)));
};

const readArray: Reader = (parts, visitor) => {
  let previous: Int64 = -1;
  parts((json) => {
    const { elements, cursor } = objectOf(json, VALUE, ['elements', 'cursor']);
    const lastWritten = optionalInteger(cursor, '"cursor"', UNSIGNED);
    for (const item of arrayOf(elements, '"elements"')) {
      const element = objectOf(item, 'an element', ['index', 'value']);
      const index = integerOf(element.index, '"index"', INDEXES);
      if (index <= previous) throw mistyped(element.index, '"index"', 'greater than the one before it');
      if (previous === -1 && lastWritten !== undefined) visitor.arrayCursor(lastWritten);
      visitor.arrayElement(index, sliceOf(element.value, 'an element', first));
      previous = index;
    }
  });
  if (previous === -1) throw emptyCollection();
};

const READERS = {
  string: readString,
  list: collection((item, visitor) => visitor.listElement(sliceOf(item, 'an element', first))),
  set: readSet,
  zset: readSortedSet,
  hash: readHash,
  stream: visitStream,
  array: readArray,
  pathhash: readPathHash,
} as const satisfies Partial<Record<ValueType, Reader>>;

function hasExpiringMember(parts: Parts): boolean {
  let found = false;
  parts((json) => {
    found ||= arrayOf(json, VALUE).some((item) => isMemberObject(item) && (item.expireAt ?? null) !== null);
  });
  return found;
}

/** It can be visited any number of times, and holds no more of a collection than one line. */
export function jsonlValue(type: ValueType, parts: Parts): Value {
  if (type === 'module' || type === 'bitmap' || type === 'gcra') {
    const values: Value[] = [];
    parts((json) => values.push(opaqueValue(type, json)));
    if (values.length > 1) throw wrongLine(`a value of the type ${type} cannot span lines`);
    return values[0];
  }
  const value: Value = { type, visit: (visitor) => READERS[type](parts, visitor) };
  return type === 'pathhash' || (type === 'set' && hasExpiringMember(parts)) ? storedCollection(value) : value;
}
