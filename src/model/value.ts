import type { Slice } from '../base/slice.js';
import type { ByteWriter } from '../cursors/byte-writer.js';
/**
 * Each type's value as plain data, by the type's name. Every other type adds itself here from its own folder, and is
 * then a compile error until the registry lists it. Strings are here because the engine stores them itself.
 */
export interface ValueContents {
  string: Buffer;
}

export type ValueType = keyof ValueContents;

/** A value as plain data that is safe to keep. Times are Unix milliseconds. */
export type Content = { [Type in ValueType]: { type: Type; value: ValueContents[Type] } }[ValueType];

/**
 * Receives a value's content, a piece at a time. Each type extends it with methods of its own, none of them optional.
 * Slices are borrowed for the length of the call. Times are Unix milliseconds.
 */
export interface Visitor {
  /** A promise to read no other value and write no output meanwhile, which spares a copy of what was compressed. */
  readonly onlyLooks?: boolean;
}

export interface StringVisitor extends Visitor {
  string(content: Slice): void;
}

/** `V` is the visitor of the value's type. Code that works on any type leaves it out, and so cannot look inside. */
export interface Value<V = never> {
  readonly type: ValueType;
  /** Present while the value is still the bytes that an RDB had. */
  readonly encoded?: EncodedValue<V>;
  /** For a value that lives in the engine: what `OBJECT ENCODING` answers. */
  readonly encoding?: string;
  /** For a module's value: the name that the module gave its type. Asking does not consume the value. */
  readonly owner?: string;
  visit(visitor: V): void;
}

/** The value in a form that can be visited more than once. */
export function retained<V>(value: Value<V>): Value<V> {
  return value.encoded?.retain() ?? value;
}

/** One of the ways in which an RDB stores a value, such as RDB_TYPE_HASH_LISTPACK. */
export interface RdbType {
  /** Unique among all dialects, unlike `code`, and below 128. It means nothing to another thread. */
  readonly id: number;
  /** The type byte. */
  readonly code: number;
  /** The RDB version that introduced it, which also tells its dialect. */
  readonly since: number;
  readonly type: ValueType;
  /** What reports call this way of storing a value: `listpack`, `ziplist`, `hashtable`, ... */
  readonly encoding: string;
  /** Whether the bytes mean the same outside their own file. */
  readonly selfContained: boolean;
  /** Whether it can give fields or members an expiry. */
  readonly hasExpiries: boolean;
  /** Whether it holds something that its type's encoder cannot write, so that its bytes have to be copied. */
  readonly mustBeCopied: boolean;
  /** Whether a value's bytes stay the same from save to save unless the value changes. */
  readonly isStable: boolean;
}

/**
 * A value in RDB form. One that streams from a file can be consumed only once, by any one of these methods or by
 * `visit`; use `retain` to go over it more often.
 */
export interface EncodedValue<V = never> extends Value<V> {
  readonly rdbType: RdbType;
  /** The RDB type's encoding, or for a string `raw`, `int` or `lzf`. */
  readonly storedAs: string;
  /** Its size in the file, once it has been consumed. */
  readonly size: number;
  /** Steps over it, and returns its length: a string's bytes, a collection's elements. */
  skip(): number;
  /** Its RDB bytes, borrowed. */
  bytes(): Slice;
  /** Appends its RDB bytes, in constant memory. */
  copyTo(out: ByteWriter): void;
  /**
   * The same value, to be consumed any number of times while its entry is borrowed. A big one stays in its file.
   * It may also be asked of a value that has been consumed.
   */
  retain(): EncodedValue<V>;
  /** Like `retain`, but it may leave packed containers unchecked until they are visited or skipped. */
  retainUnopened(): EncodedValue<V>;
}
