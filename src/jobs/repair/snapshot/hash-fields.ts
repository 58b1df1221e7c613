// Redis stores a large hash with field expiries as  <ttl> <field> <value>  for each field, where a ttl of 0 means none.
// That is byte for byte a string key,  <type 0> <name> <value>,  so the rest of a damaged hash reads as valid keys.

import { unlessDamaged } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import { versionHas } from '../../../formats/rdb/dialects.js';
import type { RdbType } from '../../../model/value.js';
import { RDB_TYPE_HASH_METADATA } from '../../../types/hash/rdb-types.js';
import type { ByteRange } from '../findings.js';
import { isText, type KeyNames, shapeOf } from './key-names.js';
import { MAX_LABEL, type SnapshotWalker, type Stop } from './walker.js';

interface Field extends ByteRange {
  /** Relative to the hash's earliest expiry, from 1. */
  ttl: number;
  name: Slice;
}

const MIN_EXPIRY_LENGTH = 8;
/** How many of a hash's fields are sampled to learn what its field names look like. */
const SAMPLED_FIELDS = 64;
const MAX_SHAPES = 2 ** 16;
/** A field whose name has a new shape still counts as one if a known shape follows within this many. */
const MAX_UNKNOWN_FIELDS = 4;
/** The smallest ttl that takes two bytes, and so cannot be a type byte. */
const LONG_TTL = 64;

/** Tells the fields of a damaged hash from string keys. */
export class HashFields {
  private readonly input: RdbInput;
  private readonly name = new Slice();
  private readonly shapes = new Set<number>();
  /** The most fields that any hash so far has stated. */
  private maxCount = 0;
  /** The end of the latest long series of string keys that turned out to have no fields. */
  private clearUntil = 0;
  /** Where the latest hash's fields begin, and how many it states. */
  private latest = { start: 0, count: 0 };

  constructor(
    private readonly walker: SnapshotWalker,
    private readonly names: KeyNames,
    private readonly swallowsKeys: (record: ByteRange) => boolean,
  ) {
    this.input = new RdbInput(walker.input.seekingReader());
  }

  /** Whether the file is known to have such a hash. */
  get areSeen(): boolean {
    return this.maxCount > 0;
  }

  get arePossible(): boolean {
    return versionHas(this.walker.rdbVersion, RDB_TYPE_HASH_METADATA);
  }

  /** Learns field names from a value, which may be damaged, if it is a hash with field expiries. */
  learn(rdbType: RdbType, valueStart: number): void {
    if (rdbType !== RDB_TYPE_HASH_METADATA) return;
    const { shapes } = this;
    this.latest = this.headerAt(valueStart);
    const { count } = this.latest;
    this.maxCount = Math.max(this.maxCount, count);
    if (shapes.size >= MAX_SHAPES) return;
    for (const { name } of this.fieldsFrom(this.latest.start, Math.min(count, SAMPLED_FIELDS)))
      shapes.add(shapeOf(name));
  }

  /** Whether a readable hash has a field with a false length, or with a name that is empty or huge. */
  hasFalseLength(valueStart: number): boolean {
    const { start, count } = this.headerAt(valueStart);
    let left = count;
    for (const field of this.fieldsFrom(start, count)) {
      if (this.swallowsKeys(field)) return true;
      left--;
    }
    return left > 0;
  }

  /** If a walk stopped in such a hash, where the last field that can be read there begins. Otherwise 0. */
  lastFieldBefore({ offset, reached }: Stop): number {
    const { start, count } = this.latest;
    let last = 0;
    if (start <= offset || start > reached) return last;
    for (const field of this.fieldsFrom(start, count)) {
      if (!isText(field.name) && !this.shapes.has(shapeOf(field.name))) break;
      last = field.start;
      if (this.swallowsKeys(field)) break;
    }
    return last;
  }

  /**
   * Skips the records from `start` on that are evidently hash fields. Returns the end of the last, or `start` if there
   * is none.
   */
  skip(start: number): number {
    if (!this.arePossible || start < this.clearUntil) return start;
    const passed = new Set<number>();
    /** The first field of each shape, any of which may be noise with a false length. */
    const untested: Field[] = [];
    let proven = new Set<number>();
    let [at, end, count, unknown] = [start, start, 0, 0];
    for (const field of this.fieldsFrom(start, Infinity)) {
      const shape = shapeOf(field.name);
      const isKeyLike = this.names.alike(field.name) > 0;
      if (count < SAMPLED_FIELDS && !passed.has(shape)) untested.push(field);
      if (field.ttl > 0) {
        if (!this.expires(field, passed.has(shape) || this.shapes.has(shape), isKeyLike)) break;
        proven = new Set(passed).add(shape);
      }
      const isKnown = !isKeyLike && (this.shapes.has(shape) || proven.has(shape));
      if (field.ttl > 0 || (isKnown && unknown <= MAX_UNKNOWN_FIELDS && count < this.maxCount)) {
        if (untested.splice(0).some(this.swallowsKeys)) break;
        [end, unknown] = [field.end, 0];
      } else unknown += isKeyLike ? MAX_UNKNOWN_FIELDS + 1 : 1;
      if (passed.size < SAMPLED_FIELDS) passed.add(shape);
      count++;
      at = field.end;
    }
    if (end === start && count > SAMPLED_FIELDS) this.clearUntil = at;
    return end;
  }

  /** Whether the record at `start` is a field with an expiry, and neither a key of another type nor fresh damage. */
  private expires({ ttl, name, start, end }: Field, hasKnownShape: boolean, isKeyLike: boolean): boolean {
    // Each such hash has a field with a ttl of 1, and no server that writes them still writes type 1.
    const isUnlikeType = ttl === 1 || ttl >= LONG_TTL;
    if (!(isUnlikeType ? hasKnownShape || isText(name) : hasKnownShape && !isKeyLike)) return false;
    if (!isUnlikeType && this.readsAsRecord(start)) return false;
    return this.fieldAt(end) !== undefined || this.readsAsRecord(end);
  }

  private readsAsRecord(offset: number): boolean {
    const { walker } = this;
    return walker.walk(offset, { key: () => false }, { trial: walker.input.seekingReader() }).kind !== 'damage';
  }

  private headerAt(valueStart: number): { start: number; count: number } {
    const count = this.reading(valueStart + MIN_EXPIRY_LENGTH, () => this.input.length()) ?? 0;
    return { start: this.input.reader.offset, count };
  }

  private *fieldsFrom(start: number, count: number): Iterable<Field> {
    for (let field = this.fieldAt(start), left = count; field && left > 0; field = this.fieldAt(field.end), left--) {
      yield field;
    }
  }

  private fieldAt(offset: number): Field | undefined {
    const { input, name } = this;
    return this.reading(offset, () => {
      const ttl = input.length();
      const nameStart = input.reader.offset;
      if (input.statedStringLength() > MAX_LABEL) return undefined;
      input.reader.seek(nameStart);
      const field = input.string(name).clone();
      input.skipString();
      return field.length > 0 ? { ttl, name: field, start: offset, end: input.reader.offset } : undefined;
    });
  }

  private reading<T>(offset: number, read: () => T): T | undefined {
    return unlessDamaged(() => {
      this.input.reader.seek(offset);
      this.input.reader.recycle();
      return read();
    });
  }
}
