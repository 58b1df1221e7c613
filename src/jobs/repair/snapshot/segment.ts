import { DamageError, TruncatedError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import {
  HEADER_LENGTH,
  PREFIX,
  RDB_OPCODE_AUX,
  RDB_OPCODE_FUNCTION2,
  RDB_OPCODE_MODULE_AUX,
  RDB_OPCODE_RESIZEDB,
  RDB_OPCODE_SELECTDB,
} from '../../../encoding/rdb/constants.js';
import type { RdbType } from '../../../model/value.js';
import { RDB_TYPE_HASH_METADATA } from '../../../types/hash/rdb-types.js';
import { RDB_TYPE_STRING } from '../../../types/string/core.js';
import type { ByteRange } from '../findings.js';
import type { HashFields } from './hash-fields.js';
import { isControlByte, isText, type KeyNames, MIN_TELLING_NAME, shapeOf } from './key-names.js';
import type { KeyRecord, OtherRecord, RecordVisitor, SnapshotWalker, Stop } from './walker.js';

/** The keys of a segment that lie in one database. */
export interface Section {
  start: number;
  /** Undefined before the segment's first SELECTDB. */
  db: number | undefined;
  statedKeys: number | undefined;
  keys: number;
}

/** Consecutive records of a snapshot that pass every check. */
export interface Segment extends ByteRange {
  sections: Section[];
  stop: Stop;
  /** The names that can be read in the damage after it. */
  lostNames: Slice[];
  /** The first RDB version that has all its types. */
  since: number;
  /** Whether it begins with a key that is named unlike those before it. */
  isUnfamiliar: boolean;
  /** How many keys come before the first that is certainly real. After damage, these may be the bytes of a value. */
  unprovenKeys: number;
  /** Whether the file ends so soon after it that no damage can hide there. */
  isCutOff: boolean;
}

/** How many records before the first fault may be garbage that happened to be readable. */
const SUSPECT_RECORDS = 16;
const SAMPLED_BYTES = 8;
/** The most bytes that a truncated record may leave: an expiry, a type and the beginning of a name. */
const MAX_STUB = 64;

/** A longer stream has a listpack or a group. */
const MAX_EMPTY_STREAM = 48;

const CONTAINERS = /listpack|ziplist|intset|quicklist/;

/** Whether an RDB type has so much structure that garbage could not have passed as a value of it. */
export const provesItself = (rdbType: RdbType): boolean => CONTAINERS.test(rdbType.encoding);

/** Whether a key is very unlikely to be the inside of another key's value. */
export function isProven({ rdbType, expireAt, valueStart, end }: KeyRecord): boolean {
  return (
    provesItself(rdbType) ||
    expireAt !== undefined ||
    (rdbType.type === 'stream' && end - valueStart > MAX_EMPTY_STREAM)
  );
}

/**
 * Whether a key's length should be tested. A hash with field expiries would fail the test, since its fields read as
 * keys.
 */
export function mayBeNoise({ rdbType, name }: KeyRecord, names: KeyNames): boolean {
  return !provesItself(rdbType) && rdbType !== RDB_TYPE_HASH_METADATA && !(names.areRegular && names.alike(name) > 0);
}

export const keysOf = ({ sections }: Segment): number => sections.reduce((total, { keys }) => total + keys, 0);

export const bytesOf = (segments: readonly Segment[]): number =>
  segments.reduce((total, { start, end }) => total + end - start, 0);

/** Whether the key after the segment has a plausible name, and claims more bytes than the file has. */
export const endsInsideValue = ({ stop, end, lostNames }: Segment): boolean =>
  stop.error instanceof TruncatedError && end === stop.offset && lostNames.length > 0;

/** Reads a segment: from `start`, for as long as the records are valid. */
export class SegmentReader implements RecordVisitor {
  private readonly sections: Section[];
  private section: Section;
  private since = 0;
  /** The last few records. */
  private readonly recent: (KeyRecord | OtherRecord)[] = [];
  private count = 0;
  private unprovenKeys = 0;
  /** The name shapes that only unproven keys have had. Undefined once a key is proven. */
  private newShapes: Set<number> | undefined = new Set();

  constructor(
    private readonly walker: SnapshotWalker,
    private readonly names: KeyNames,
    private readonly fields: HashFields,
    private readonly start: number,
    /** Whether the database before the damage stated its number of keys, as each later one then must. */
    private readonly isCounted: boolean,
    /** Whether real keys begin inside a record and go on after it, so that its length is false. */
    private readonly swallowsKeys: (record: ByteRange) => boolean,
  ) {
    this.section = { start, db: undefined, statedKeys: undefined, keys: 0 };
    this.sections = [this.section];
  }

  follow(): Segment {
    const { start, sections } = this;
    const stop = this.walker.walk(start, this);
    const isCutOff = stop.error instanceof TruncatedError && this.walker.input.size - stop.offset < MAX_STUB;
    const { since, unprovenKeys } = this;
    return {
      start,
      end: stop.offset,
      sections,
      stop,
      lostNames: [],
      since,
      isUnfamiliar: false,
      unprovenKeys,
      isCutOff,
    };
  }

  value(rdbType: RdbType, valueStart: number): void {
    this.fields.learn(rdbType, valueStart);
  }

  key(record: KeyRecord): boolean {
    const { names } = this;
    if (this.isCounted && this.section.db !== undefined && this.section.statedKeys === undefined) {
      throw new DamageError('a SELECTDB lacks its RESIZEDB');
    }
    const isAfterDamage = this.newShapes !== undefined && this.start > HEADER_LENGTH && this.count < SUSPECT_RECORDS;
    const isStrange = names.alike(record.name) === 0 && (names.areRegular || !isText(record.name));
    if ((isStrange || isAfterDamage) && mayBeNoise(record, names)) this.refuseFalseLength(record);
    if (this.newShapes) this.countUnproven(record, this.newShapes);
    names.learn(record.name);
    this.section.keys++;
    this.since = Math.max(this.since, record.rdbType.since);
    this.recent[this.count++ % SUSPECT_RECORDS] = record;
    return true;
  }

  other(record: OtherRecord): void {
    if (this.section.keys > 0) this.refuseFalseLength(record);
    if (record.code === RDB_OPCODE_SELECTDB) {
      this.newShapes = undefined;
      this.section = { start: record.start, db: record.db, statedKeys: undefined, keys: 0 };
      this.sections.push(this.section);
    }
    this.section.statedKeys ??= record.statedKeys;
    this.recent[this.count++ % SUSPECT_RECORDS] = record;
  }

  /**
   * Damage is noticed some way after it begins. This drops the segment's last records, back to one that is certainly
   * real.
   */
  trim(segment: Segment): void {
    const { error, offset } = segment.stop;
    const named = error?.place.key?.length ? Slice.of(error.place.key) : this.walker.labelAt(offset);
    const isNamed = named !== undefined && this.isName(named, 0);
    if (isNamed) segment.lostNames.push(named);
    if (segment.isCutOff) return;
    const isNextReal = isNamed && (this.names.alike(named) > 0 || named.length >= MIN_TELLING_NAME);
    for (let back = 1; back <= Math.min(this.count, SUSPECT_RECORDS); back++) {
      const record = this.recent[(this.count - back) % SUSPECT_RECORDS];
      if (back === 1 && isNextReal) return;
      if ('code' in record ? this.keepsOther(record) : this.keepsKey(record, segment)) return;
      segment.end = record.start;
    }
  }

  /** A name that resembles the earlier keys' proves a key too, unless it could be that of a hash field. */
  private countUnproven(record: KeyRecord, newShapes: Set<number>): void {
    const { names, fields } = this;
    const shape = shapeOf(record.name);
    if (names.alike(record.name) === 0) newShapes.add(shape);
    const mayBeField =
      record.rdbType === RDB_TYPE_STRING && fields.arePossible && (fields.areSeen || !names.areRegular);
    if (isProven(record) || !(newShapes.has(shape) || mayBeField)) this.newShapes = undefined;
    else this.unprovenKeys++;
  }

  private refuseFalseLength(record: ByteRange): void {
    if (this.swallowsKeys(record)) throw new DamageError('a record runs over the keys that follow it');
  }

  private isName(name: Slice, timesLearnt: number): boolean {
    return this.names.alike(name) > timesLearnt || (isText(name) && !this.names.areRegular);
  }

  private keepsKey(record: KeyRecord, segment: Segment): boolean {
    if (provesItself(record.rdbType)) return true;
    const name = this.walker.entryAt(record.start).key.clone();
    const isNamed = this.isName(name, 1);
    const isPlausible = isNamed && (record.rdbType !== RDB_TYPE_STRING || this.beginsWell(record));
    if (isPlausible && !this.hasFalseLength(record)) return true;
    this.names.forget(name);
    if (isNamed) segment.lostNames.unshift(name);
    this.section.keys--;
    return false;
  }

  private hasFalseLength(record: KeyRecord): boolean {
    const isHash = record.rdbType === RDB_TYPE_HASH_METADATA;
    return isHash ? this.fields.hasFalseLength(record.valueStart) : this.swallowsKeys(record);
  }

  /**
   * Whether a string's value begins plausibly. Damage in its name would have continued into the value, so this confirms
   * the name.
   */
  private beginsWell({ valueStart, end }: KeyRecord): boolean {
    const bytes = this.walker.input.peek(valueStart, Math.min(end - valueStart, SAMPLED_BYTES));
    if (bytes[0] >= PREFIX.int8) return true;
    const content = bytes.subarray(bytes[0] < PREFIX.length14 ? 1 : bytes[0] < PREFIX.length32 ? 2 : 5);
    return content.length > 0 && content.every((byte) => !isControlByte(byte) && byte < 0x80);
  }

  private keepsOther({ code, start }: OtherRecord): boolean {
    const label = code === RDB_OPCODE_AUX ? this.walker.labelAt(start) : undefined;
    if (label) return label.length >= MIN_TELLING_NAME && isText(label);
    // Garbage seldom has both SELECTDB and RESIZEDB.
    if (code === RDB_OPCODE_RESIZEDB) return this.section.keys === 0 && this.section.db !== undefined;
    if (code === RDB_OPCODE_SELECTDB) {
      this.sections.pop();
      this.section = this.sections[this.sections.length - 1];
    }
    return (code === RDB_OPCODE_FUNCTION2 || code === RDB_OPCODE_MODULE_AUX) && this.section.keys === 0;
  }
}
