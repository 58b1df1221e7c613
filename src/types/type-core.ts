// The part of a type's description that reading and describing a snapshot needs. It is apart from the rest, in
// type-definition.ts, so that `inspect` starts without loading commands, JSON or comparisons.

import type { Warn } from '../base/errors.js';
import type { Slice } from '../base/slice.js';
import type { RdbOutput } from '../encoding/rdb/rdb-output.js';
import type { RdbTypeDefinition } from '../encoding/rdb/rdb-type.js';
import type { Target } from '../model/target.js';
import type { Thresholds } from '../model/thresholds.js';
import type { RdbType, Value, ValueType } from '../model/value.js';
import type { ValueStats } from '../model/value-stats.js';
/** What a type's `check` reports to. */
export interface CheckContext {
  /** Takes each member or field that must not repeat within the value. */
  name(name: Slice): void;
  warn: Warn;
  /** Is told of the module that a server needs for the value, if anybody wants to know. */
  noteModule?(name: string): void;
}

export interface EncodingContext {
  readonly output: RdbOutput;
  readonly target: Target;
  readonly thresholds: Readonly<Thresholds>;
}

/** Writes the values of one type as the target itself would. A value may be visited more than once. */
export interface TypeEncoder<V = never> {
  rdbTypeFor(stats: ValueStats): RdbType;
  write(value: Value<V>, rdbType: RdbType, stats: ValueStats): void;
}

/** For a type whose fields or members can expire by themselves. The values must be ones that can be visited again. */
export interface ElementExpiries<V> {
  /** False where it is certain, without a visit, that nothing in the value expires. */
  mayHaveSome(value: Value<V>): boolean;
  /** A view in which all elements are permanent. */
  persisted(value: Value<V>): Value<V>;
  /** A view without the elements that have expired by `now`. */
  unexpired(value: Value<V>, now: number): Value<V>;
}

/** `V` is the type's visitor. Each method that takes a value consumes one that streams. */
export interface TypeCore<Type extends ValueType = ValueType, V = never> {
  readonly name: Type;
  /** What a value's length counts. */
  readonly unit: readonly [singular: string, plural: string];
  /** Whether a server keeps a key whose value has a length of 0. */
  readonly mayBeEmpty: boolean;
  readonly rdbTypes: readonly RdbTypeDefinition[];
  /** Adds a value to stats that have been reset. */
  measure(value: Value<V>, stats: ValueStats): void;
  /** Reads all of a value, and throws a DamageError for anything that a careful server would refuse. */
  check(value: Value<V>, context: CheckContext): void;
  /** What `OBJECT ENCODING` answers on the target, with default settings, once it has loaded the measured value. */
  objectEncoding(value: Value<V>, stats: ValueStats, target: Target): string;
  readonly expiries: ElementExpiries<V> | undefined;
  /** Undefined for a type whose values exist only as RDB bytes, which are then copied. */
  readonly createEncoder: ((context: EncodingContext) => TypeEncoder<V>) | undefined;
}
