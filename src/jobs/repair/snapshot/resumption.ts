import { TruncatedError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import {
  PREFIX,
  RDB_OPCODE_AUX,
  RDB_OPCODE_EXPIRETIME_MS,
  RDB_OPCODE_FREQ,
  RDB_OPCODE_FUNCTION2,
  RDB_OPCODE_IDLE,
  RDB_OPCODE_RESIZEDB,
  RDB_OPCODE_SELECTDB,
} from '../../../encoding/rdb/constants.js';
import { isVendorOnly } from '../../../encoding/rdb/rdb-type.js';
import { rdbTypesByCode } from '../../../formats/rdb/dialects.js';
import { endLength } from '../../../io/input/recognise.js';
import { RDB_TYPE_STRING } from '../../../types/string/core.js';
import type { ByteRange } from '../findings.js';
import { type ByteTest, findOffset, TrialBudget } from '../raw-bytes.js';
import { followsInnerHeader, isOwnEnd } from './ends.js';
import type { HashFields } from './hash-fields.js';
import { isControlByte, isText, type KeyNames, MIN_TELLING_NAME, shapeOf } from './key-names.js';
import { isProven, mayBeNoise, provesItself } from './segment.js';
import type { KeyRecord, OtherRecord, SnapshotWalker, Stop } from './walker.js';

/** The result of reading a few records from a guessed offset. */
interface Trial {
  keys: KeyRecord[];
  /** The records before the first key. */
  lead: OtherRecord[];
  stop: Stop;
}

/** What is known of the file before the damage. */
export interface Context {
  /** The database that was selected, if any was. */
  db: number | undefined;
  /** Whether that database stated its number of keys, against which a doubtful find can be checked later. */
  isCounted: boolean;
  /** Whether a RESIZEDB must follow each SELECTDB. */
  expectsCounts: boolean;
}

interface Resumption {
  start: number;
  isUnfamiliar: boolean;
}

/** A segment that ends in more damage needs this many keys to be trusted. */
const MIN_KEYS = 4;
/** How many keys a trial reads, in search of familiar names after an unfamiliar one. */
const MAX_KEYS = 1024;
/** The most bytes of opcodes before a key: SELECTDB, RESIZEDB, an expiry and an idle time. */
const MAX_LEAD = 36;
const LEADING_CODES: readonly number[] = [
  RDB_OPCODE_SELECTDB,
  RDB_OPCODE_EXPIRETIME_MS,
  RDB_OPCODE_IDLE,
  RDB_OPCODE_FREQ,
];
/** The years 2004 to 2527. */
const LIKELY_EXPIRY = { min: 2 ** 40, max: 2 ** 44 } as const;
const SAMPLED_BYTES = 32;
const NEAR_REACH = 2 ** 24;

/** Finds where real records begin again after damage. */
export class ResumptionFinder {
  private readonly scanning: ByteReader;
  private readonly budget: TrialBudget;
  private readonly mayBeNamed: boolean[];
  /** The offsets of keys that an earlier trial has already rejected. */
  private readonly refuted = new Set<number>();
  /** Where the first record of the latest refused trial ended. */
  private successor = -1;

  constructor(
    private readonly walker: SnapshotWalker,
    private readonly names: KeyNames,
    private readonly fields: HashFields,
  ) {
    this.scanning = walker.input.reader();
    this.budget = new TrialBudget(walker.input);
    this.mayBeNamed = rdbTypesByCode(walker.rdbVersion).map((rdbType, code) =>
      rdbType ? !isVendorOnly(rdbType) : code === RDB_OPCODE_AUX,
    );
  }

  /**
   * The first place after damage where real records resume. `stop` is what ended the segment before it, and `from`
   * where the records that were kept of that end.
   */
  find(from: number, stop: Stop, context: Context): Resumption | undefined {
    this.refuted.clear();
    this.successor = stop.error?.place.key ? stop.reached : -1;
    for (let at = this.nextCandidate(Math.max(from, this.fields.lastFieldBefore(stop)) + 1); at !== undefined; ) {
      const verdict = this.refuted.has(at) ? at + 1 : this.judge(at, from, context);
      if (typeof verdict === 'object') return verdict;
      at = this.nextCandidate(verdict);
    }
    return undefined;
  }

  /** Whether a few valid keys, or the file's own end, begin exactly here. */
  resumesAt(offset: number): boolean {
    return this.holds(this.attempt(offset, MIN_KEYS));
  }

  /** Whether real keys begin inside a record and continue after its end, which shows that its length is false. */
  swallowsKeys({ start, end }: ByteRange): boolean {
    const { walker, budget } = this;
    let at = this.nextCandidate(start + 1, end);
    while (at !== undefined && !budget.isSpent) {
      const trial = this.read(at, NEAR_REACH, 2);
      const areReal =
        trial.keys.length === 2 && trial.keys.every((key) => this.names.alike(key.name) > 1 || isProven(key));
      const stop = areReal && walker.walk(at, { key: () => true }, { trial: budget.readerAt(at), until: end });
      if (stop && stop.kind === 'paused') return true;
      at = this.nextCandidate(stop ? stop.offset : at + 1, end);
    }
    return false;
  }

  private nextCandidate(from: number, until?: number): number | undefined {
    const needsText = this.names.areText || this.budget.isSpent;
    const mayBeginRecord: ByteTest = (bytes, at, limit) => {
      if (!this.mayBeNamed[bytes[at]]) return bytes[at] === RDB_OPCODE_FUNCTION2 && bytes[at + 1] <= PREFIX.lzf;
      const prefix = bytes[at + 1];
      if (prefix >= PREFIX.length32) return prefix >= PREFIX.int8 && prefix <= PREFIX.lzf;
      if (prefix === 0 || !needsText) return prefix !== 0;
      const first = at + (prefix < PREFIX.length14 ? 2 : 3);
      const end = Math.min(first + Math.min(prefix, SAMPLED_BYTES), limit);
      for (let next = first; next < end; next++) if (isControlByte(bytes[next])) return false;
      return true;
    };
    return findOffset(this.scanning, from, mayBeginRecord, until);
  }

  /** The resumption at or just before `at`, or else the offset from which to continue the search. */
  private judge(at: number, floor: number, context: Context): Resumption | number {
    const { successor } = this;
    const trial = this.attempt(at, MIN_KEYS);
    const verdict = this.evaluate(trial, at, floor, context);
    // A false length can land anywhere, and so lead to any verdict. Testing for one costs too much to do it first.
    if (verdict === at + 1 || !trial.keys.some((key) => mayBeNoise(key, this.names) && this.swallowsKeys(key))) {
      return verdict;
    }
    this.successor = successor;
    return at + 1;
  }

  private evaluate(trial: Trial, at: number, floor: number, context: Context): Resumption | number {
    const { input, rdbVersion } = this.walker;
    const { keys, lead, stop } = trial;
    if (stop.offset === at) return at + 1;
    const start = keys.length > 0 && lead.length === 0 ? this.withLead(keys[0], floor, context) : at;
    if (followsInnerHeader(input, start)) return this.read(at, Infinity, Infinity, 0).stop.offset;
    const fieldsEnd = start === at && keys[0]?.rdbType === RDB_TYPE_STRING ? this.fields.skip(at) : at;
    if (fieldsEnd > at) {
      this.successor = fieldsEnd;
      return fieldsEnd;
    }
    if (stop.kind === 'end' && !isOwnEnd(input, stop.offset, rdbVersion) && keys.length > 1) {
      return stop.offset + endLength(rdbVersion);
    }
    if (!this.holds(trial) || !this.leadsWell(lead)) return at + 1;
    if (keys.length === 0 || this.names.alike(keys[0].name) > 0) return { start, isUnfamiliar: false };
    const isAnnounced = lead.length > 0 || input.peek(start, 1)[0] === RDB_OPCODE_SELECTDB;
    if (isAnnounced) return { start, isUnfamiliar: false };
    if (this.isRealKey(this.attempt(at, MAX_KEYS), start < at, context)) return { start, isUnfamiliar: true };
    this.successor = keys[0].end;
    return at + 1;
  }

  private holds({ keys, stop }: Trial): boolean {
    const { input, rdbVersion } = this.walker;
    if (stop.kind === 'end') return isOwnEnd(input, stop.offset, rdbVersion);
    return keys.length >= MIN_KEYS || (keys.length > 1 && stop.offset === input.size);
  }

  private leadsWell([first]: OtherRecord[]): boolean {
    if (!first) return true;
    // Even in a compressed library, the first bytes stand as they are.
    if (first.code === RDB_OPCODE_FUNCTION2) return this.walker.input.peek(first.start, SAMPLED_BYTES).includes('#!');
    const label = this.walker.labelAt(first.start)?.toLatin1();
    return first.code === RDB_OPCODE_AUX && /^[a-z][a-z-]{2,}$/.test(label ?? '');
  }

  /**
   * Whether a first key with an unfamiliar name is real. The end of a value can read as a key: a zero and then a hash's
   * last field and value do. So can a value that holds records.
   */
  private isRealKey({ keys, stop }: Trial, hasLead: boolean, { isCounted }: Context): boolean {
    const { names } = this;
    const [first, ...later] = keys;
    const familiar = keys.findIndex(({ name }) => names.alike(name) > 0);
    if (names.areRegular && (familiar > 0 || stop.kind === 'damage')) {
      for (const { start } of familiar > 0 ? keys.slice(0, familiar) : keys) this.refuted.add(start);
      return false;
    }
    const shape = shapeOf(first.name);
    if (provesItself(first.rdbType) || later.some(({ name }) => shapeOf(name) === shape)) return true;
    if (!isText(first.name)) return false;
    const mayEndHole =
      first.rdbType === RDB_TYPE_STRING && this.walker.input.peek(first.start - 2, 2).readUInt16LE() === 0;
    return hasLead || first.start === this.successor || (isCounted && !mayEndHole);
  }

  /** Where a key's record begins if its expiry, and any SELECTDB just before it, are included. */
  private withLead(key: KeyRecord, floor: number, context: Context): number {
    const from = Math.max(key.start - MAX_LEAD, floor);
    const before = this.walker.input.peek(from, key.start - from);
    for (const [index, code] of before.entries()) {
      if (!LEADING_CODES.includes(code)) continue;
      const { keys, lead } = this.attempt(from + index, 1);
      if (keys[0]?.valueStart === key.valueStart && isLikelyLead(lead, keys[0], context)) return from + index;
    }
    return key.start;
  }

  /**
   * A trial that reads only NEAR_REACH bytes unless it begins plausibly, since in a big file garbage can claim
   * gigabytes.
   */
  private attempt(start: number, maxKeys: number): Trial {
    const near = this.read(start, NEAR_REACH, maxKeys);
    const { error } = near.stop;
    if (!(error instanceof TruncatedError) || start + NEAR_REACH >= this.walker.input.size) return near;
    const name = near.keys.at(0)?.name ?? Slice.of(error.place.key ?? '');
    const beginsWell = this.names.alike(name) > 0 || (isText(name) && name.length >= MIN_TELLING_NAME);
    return beginsWell ? this.read(start, Infinity, maxKeys) : near;
  }

  private read(start: number, reach: number, maxKeys: number, keptKeys = maxKeys): Trial {
    const { walker, budget } = this;
    const keys: KeyRecord[] = [];
    const lead: OtherRecord[] = [];
    let count = 0;
    const visitor = {
      key(record: KeyRecord): boolean {
        if (count < keptKeys) keys.push({ ...record, name: record.name.clone() });
        return ++count < maxKeys;
      },
      other(record: OtherRecord): void {
        if (count === 0) lead.push(record);
      },
    };
    const stop = walker.walk(start, visitor, { trial: budget.readerAt(start, reach) });
    budget.charge(stop.reached - start);
    return { keys, lead, stop };
  }
}

/** Servers write databases in ascending order, and follow SELECTDB with RESIZEDB if they ever write it. */
function isLikelyLead(lead: OtherRecord[], { expireAt }: KeyRecord, { db = -1, expectsCounts }: Context): boolean {
  if (expireAt !== undefined && (expireAt < LIKELY_EXPIRY.min || expireAt > LIKELY_EXPIRY.max)) return false;
  if (lead.length === 0) return true;
  const [select, resize] = lead;
  if (select.code !== RDB_OPCODE_SELECTDB || select.db <= db) return false;
  return resize ? resize.code === RDB_OPCODE_RESIZEDB : !expectsCounts && select.db < PREFIX.length14;
}
