import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import type { ByteWriter } from '../cursors/byte-writer.js';
import type { StreamId, StreamState } from './stream.js';

export const VALUE_TYPES = [
  'string',
  'list',
  'set',
  'zset',
  'hash',
  'stream',
  'array',
  'pathhash',
  'module',
  'bitmap',
  'gcra',
] as const;
export type ValueType = (typeof VALUE_TYPES)[number];

/**
 * Receives a value's content, a piece at a time. Override the methods of the types that you handle.
 * Slices are borrowed for the length of the call. Times are Unix milliseconds.
 */
export class ValueVisitor {
  /** Spares a live sorted set the work of putting its members in order. */
  readonly takesAnyOrder: boolean = false;
  /** A promise to read no other value and write no output meanwhile, which spares a copy of what was compressed. */
  readonly onlyLooks: boolean = false;

  string(_content: Slice): void {}
  /** Before the elements of each node of a stored list. */
  listNode(_isPacked: boolean): void {}
  /** Head first. */
  listElement(_element: Slice): void {}
  setMember(_member: Slice, _expireAt?: Int64): void {}
  /** Is offered a hash's or set's listpack, not yet checked, of `width` elements an item. If true, it wants no items. */
  settlesListpack(_listpack: Slice, _width: number): boolean {
    return false;
  }
  /** In no particular order. */
  scoredMember(_member: Slice, _score: number): void {}
  hashField(_field: Slice, _value: Slice, _expireAt?: Int64): void {}
  /** A run of entries, by ascending ID. `StreamNodeReader` takes it apart. */
  streamNode(_baseId: StreamId, _listpack: Slice): void {}
  /** Once, after the nodes. */
  streamState(_state: StreamState): void {}
  /** The index last written, before the elements, and only if the array has a cursor. */
  arrayCursor(_index: Int64): void {}
  /** By ascending index. */
  arrayElement(_index: Int64, _element: Slice): void {}
  pathField(_path: Slice, _field: Slice, _value: Slice): void {}
  /** The RDB bytes of a value that only its owner, such as a module, understands. */
  opaque(_owner: string, _encoded: Slice): void {}
}

export interface Value {
  readonly type: ValueType;
  /** Present while the value is still the bytes that an RDB had. */
  readonly encoded?: EncodedValue;
  /** For a value that lives in the engine: what `OBJECT ENCODING` answers. */
  readonly encoding?: string;
  visit(visitor: ValueVisitor): void;
}

/** The value in a form that can be visited more than once. */
export function retained(value: Value): Value {
  return value.encoded?.retain() ?? value;
}

/** One of the ways in which an RDB lays out a value. */
export interface Layout {
  /** Unique among all dialects, unlike `code`, and below 128. */
  readonly id: number;
  /** The type byte. */
  readonly code: number;
  readonly type: ValueType;
  /** What we call this way of storing it: `listpack`, `ziplist`, `plain`, ... */
  readonly encoding: string;
  /** Whether the bytes mean the same outside their own file. */
  readonly selfContained: boolean;
}

/**
 * A value in RDB form. One that streams from a file can be consumed only once, by any one of these methods or by
 * `visit`; use `hold` to go over it more often.
 */
export interface EncodedValue extends Value {
  readonly layout: Layout;
  /** The layout's encoding, or for a string `raw`, `int` or `lzf`. */
  readonly storedAs: string;
  /** Its size in the file, once it has been consumed. */
  readonly size: number;
  /** Steps over it, and returns its length: a string's bytes, a collection's elements. */
  skip(): number;
  /** Its RDB bytes, borrowed. */
  bytes(): Slice;
  /** Appends its RDB bytes, in constant memory. */
  copyTo(out: ByteWriter): void;
  /** The same value, to be consumed any number of times for as long as its entry is borrowed. A big one stays in its file. */
  retain(): EncodedValue;
  /** Like `hold`, but it may leave the insides unchecked until they are visited or skimmed. */
  retainUnopened(): EncodedValue;
}
