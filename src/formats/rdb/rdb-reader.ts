import { DamageError, locate, type ToolError, UnsupportedError } from '../../base/errors.js';
import { type Int64, readInt64LE } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import {
  CHECKSUM_LENGTH,
  ENTERPRISE_NAMES,
  FIRST_VERSION_WITH_CHECKSUM,
  KEYDB_VERSION,
  NEWEST_VERSION,
  NO_EXPIRY,
  PREFIX,
  RDB_OPCODE_EOF,
  RDB_OPCODE_EXPIRETIME_MS,
  RDB_OPCODE_FUNCTION2,
} from '../../encoding/rdb/constants.js';
import { dialectOf, readHeader } from '../../encoding/rdb/header.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { LAST_COMMON_CODE, nextMayBeEmpty, type RdbTypeDefinition, skipValue } from '../../encoding/rdb/rdb-type.js';
import { StreamedValue } from '../../encoding/rdb/rdb-value.js';
import { Crc64 } from '../../hashing/crc64.js';
import type { EntryCursor } from '../../model/dataset.js';
import { blankEntry, type Entry, type Extras } from '../../model/entry.js';
import { DEPTH, type Depth, type KeyBatch } from '../../model/key-batch.js';
import type { Value } from '../../model/value.js';
import { RDB_TYPE_KEYDB_CRON } from '../../types/opaque/rdb-types.js';
import { RDB_TYPE_DRAGONFLY_JSON, RDB_TYPE_STRING } from '../../types/string/core.js';
import { BatchFinder } from './batch-finder.js';
import { rdbTypesByCode } from './dialects.js';
import { noteVendor, type RecordContext, type RecordReader, recordsByCode, type SnapshotHooks } from './records.js';
import { SHORT_KEY_RECORD, typeBytePosition } from './short-keys.js';
import type { ChecksumState, SnapshotFacts } from './snapshot-facts.js';
import { asRedisJson, DRAGONFLY, DRAGONFLY_FIELD } from './vendors/dragonfly.js';
import { MemberExpiryReader, mayPrecedeMemberExpiries } from './vendors/keydb.js';

/** The type bytes that Dragonfly has given no meaning of its own. */
const COMMON_RDB_TYPES = rdbTypesByCode(0).fill(undefined, LAST_COMMON_CODE + 1);

/** Streams the entries of a snapshot, and checks its checksum at the end. It leaves the byte reader just after that. */
export class RdbReader implements EntryCursor, RecordContext {
  readonly input: RdbInput;
  readonly extras: Extras = { functions: [], moduleAux: [] };
  readonly entry: Entry;
  private readonly value: StreamedValue;
  private readonly records: (RecordReader | undefined)[];
  private readonly rdbTypes: (RdbTypeDefinition | undefined)[];
  private checksum: Crc64 | undefined = undefined;
  private memberExpiries: MemberExpiryReader | undefined = undefined;
  private recordOffset = 0;
  private hasKey = false;
  /** No hook needs to hear of a key that begins before this offset. */
  private unwatchedUntil: number;
  private readonly batches: BatchFinder;

  private constructor(
    private readonly reader: ByteReader,
    private readonly file: string,
    readonly facts: SnapshotFacts,
    readonly hooks: SnapshotHooks,
    readonly templates: Map<Int64, readonly Slice[]>,
  ) {
    this.input = new RdbInput(reader);
    this.input.templates = templates;
    this.value = new StreamedValue(this.input, (error) => this.place(error), RDB_TYPE_STRING);
    this.entry = blankEntry(this.value);
    this.records = recordsByCode(facts.rdbVersion);
    this.rdbTypes = rdbTypesByCode(facts.rdbVersion);
    this.unwatchedUntil = hooks.record || hooks.stripeAt ? 0 : Infinity;
    this.batches = new BatchFinder({
      reader,
      file,
      stopsBeforeAux: facts.rdbVersion === KEYDB_VERSION,
      rdbTypes: () => (facts.aux.has(DRAGONFLY_FIELD) ? COMMON_RDB_TYPES : this.rdbTypes),
    });
  }

  /** Reads the header. `file` is the name for errors. */
  static open(reader: ByteReader, file: string, hooks: SnapshotHooks = {}): RdbReader {
    const checksum = new Crc64();
    if (!hooks.trustsChecksum) reader.beginChecksum(checksum);
    let rdbVersion: number;
    try {
      rdbVersion = readHeader(reader);
    } catch (error) {
      throw locate(error, { file });
    }
    const opened = RdbReader.resume(reader, file, rdbVersion, hooks, new Map());
    opened.checksum = checksum;
    if (opened.isNewerThanKnown) {
      hooks.warn?.(
        `RDB version ${rdbVersion} is newer than any that redis-tool knows; it is read while its records are known`,
      );
    }
    return opened;
  }

  /** Reads on from the record at which `reader` stands. Without the bytes before it, any checksum counts as wrong. */
  static resume(
    reader: ByteReader,
    file: string,
    rdbVersion: number,
    hooks: SnapshotHooks,
    templates: RdbReader['templates'],
  ): RdbReader {
    return new RdbReader(reader, file, { rdbVersion, aux: new Map(), checksum: undefined }, hooks, templates);
  }

  /** Another reader of the same file, for `entryAt`. */
  fork(reader: ByteReader): RdbReader {
    return new RdbReader(reader, this.file, { ...this.facts, checksum: undefined }, {}, this.templates);
  }

  /** Abandons the present entry, and reads the one at `locator`. */
  entryAt(db: number, locator: number): Entry {
    this.value.isConsumed = true;
    this.reader.seek(locator);
    this.entry.db = db;
    const entry = this.next();
    if (!entry) throw new DamageError('the file changed while it was being read', { file: this.file });
    return entry;
  }

  next(): Entry | undefined {
    if (this.facts.checksum) return undefined;
    try {
      if (!this.value.isConsumed) this.value.skip();
      if (this.readShortStringKey()) return this.entry;
      for (let rdbType = this.readToKey(); rdbType; rdbType = this.readToKey()) {
        if (this.readKey(rdbType)) return this.entry;
      }
      this.facts.checksum = this.readChecksum();
      return undefined;
    } catch (error) {
      throw this.place(error);
    }
  }

  nextBatch(depth: Depth): KeyBatch | undefined {
    if (this.facts.checksum || this.hooks.record) return undefined;
    try {
      if (!this.value.isConsumed) this.value.skip();
      this.hasKey = false;
      const stripe = this.hooks.stripeAt?.(this.reader.offset);
      return stripe?.isWanted === false ? undefined : this.scanBatch(depth, stripe?.end ?? Infinity);
    } catch (error) {
      throw this.place(error);
    }
  }

  private get isNewerThanKnown(): boolean {
    return this.facts.rdbVersion > NEWEST_VERSION[dialectOf(this.facts.rdbVersion)];
  }

  private scanBatch(depth: Depth, end: number): KeyBatch | undefined {
    const { entry, value } = this;
    const batch = this.batches.next(entry.db, depth, end);
    if (!batch) return undefined;
    // KeyDB's records that follow a key are judged by its type.
    value.rdbType = batch.rdbType(batch.count - 1);
    entry.value = value;
    return batch;
  }

  /** The commonest record by far, in one go. For any other it consumes nothing, and returns false. */
  private readShortStringKey(): boolean {
    const { reader, entry } = this;
    const { bytes, position, offset } = reader;
    if (position + SHORT_KEY_RECORD > reader.limit || offset >= this.unwatchedUntil) return false;
    const at = typeBytePosition(bytes, position);
    const keyLength = bytes[at + 1];
    if (bytes[at] !== RDB_TYPE_STRING.code || keyLength >= PREFIX.length14) return false;
    const expireAt = at === position ? NO_EXPIRY : readInt64LE(bytes, position + 1);
    entry.expireAt = expireAt === NO_EXPIRY ? undefined : expireAt;
    entry.idle = entry.frequency = entry.metadata = undefined;
    entry.locator = offset;
    entry.value = this.value;
    this.recordOffset = offset + at - position;
    this.hasKey = true;
    reader.recycle();
    reader.position = entry.key.point(bytes, at + 2, at + 2 + keyLength).end;
    this.value.begin(RDB_TYPE_STRING);
    return true;
  }

  /** Reads records through the next type byte, and returns its RDB type, or undefined at the end of the file. */
  private readToKey(): RdbTypeDefinition | undefined {
    const { reader, entry } = this;
    this.hasKey = false;
    entry.expireAt = entry.idle = entry.frequency = entry.metadata = undefined;
    reader.recycle();
    for (let isPrefixed = false; ; ) {
      this.recordOffset = reader.offset;
      if (!isPrefixed) entry.locator = this.recordOffset;
      const code = reader.byte();
      if (!isPrefixed) this.hooks.record?.(code, this.recordOffset);
      if (code === RDB_OPCODE_EOF) return undefined;
      const isDragonflys = code > LAST_COMMON_CODE && code < RDB_OPCODE_FUNCTION2 && this.meetDisputed(code);
      const rdbType = (isDragonflys ? DRAGONFLY.rdbTypes : this.rdbTypes)[code];
      if (rdbType) return rdbType;
      const readRecord = (isDragonflys ? DRAGONFLY.records : this.records)[code];
      if (!readRecord) throw this.unknownRecord(code);
      readRecord(this);
      const prefix = entry.expireAt ?? entry.idle ?? entry.frequency ?? entry.metadata;
      isPrefixed = prefix !== undefined || code === RDB_OPCODE_EXPIRETIME_MS;
    }
  }

  /** Returns false, having consumed it, for a key that is not wanted or whose collection is empty. */
  private readKey(rdbType: RdbTypeDefinition): boolean {
    const { input, entry, value } = this;
    const stripe = this.hooks.stripeAt?.(entry.locator);
    if (stripe?.isWanted === false) return this.skipKeys(rdbType, stripe.end);
    if (stripe && !this.hooks.record) this.unwatchedUntil = stripe.end;
    input.string(entry.key);
    this.hasKey = true;
    value.begin(rdbType);
    const translated = this.translated(rdbType);
    entry.value = translated ?? value;
    if (translated || !nextMayBeEmpty(input, rdbType)) return true;
    const inMemory = value.retain();
    entry.value = inMemory;
    if (inMemory.skip() > 0) return true;
    this.hooks.warn?.('keys with an empty collection are left out, as a server leaves them out');
    return false;
  }

  /** Steps over the present key, and perhaps over others that begin before `end`. */
  private skipKeys(rdbType: RdbTypeDefinition, end: number): false {
    // KeyDB's records that follow a key are judged by its type.
    this.value.rdbType = rdbType;
    this.entry.value = this.value;
    this.input.skipString();
    skipValue(this.input, rdbType);
    while (this.reader.offset < end) if (!this.scanBatch(DEPTH.framing, end)) break;
    return false;
  }

  private readChecksum(): ChecksumState {
    const { reader } = this;
    reader.endChecksum();
    if (this.facts.rdbVersion < FIRST_VERSION_WITH_CHECKSUM) return 'absent';
    this.recordOffset = reader.offset;
    const at = reader.advance(CHECKSUM_LENGTH);
    const stated = reader.bytes.readBigUInt64LE(at);
    if (stated === 0n) return 'disabled';
    if (stated === this.checksum?.value || this.hooks.trustsChecksum) return 'valid';
    const hex = (checksum = 0n): string => checksum.toString(16).padStart(16, '0');
    throw new DamageError(
      `the checksum is wrong: the file states ${hex(stated)}, but its bytes give ${hex(this.checksum?.value)}`,
    );
  }

  /** For a byte that dialects disagree on. Returns whether it has Dragonfly's meaning. */
  private meetDisputed(code: number): boolean {
    const isDragonflys = this.facts.aux.has(DRAGONFLY_FIELD);
    if (isDragonflys) noteVendor(this, 'Dragonfly');
    else if (this.rdbTypes[code] === RDB_TYPE_KEYDB_CRON) noteVendor(this, 'KeyDB');
    return isDragonflys;
  }

  /** The present value in a form that others know, if a vendor has stored it in its own way. */
  private translated(rdbType: RdbTypeDefinition): Value | undefined {
    if (rdbType === RDB_TYPE_DRAGONFLY_JSON) return asRedisJson(this.value);
    if (!mayPrecedeMemberExpiries(this.facts.rdbVersion, rdbType.type)) return undefined;
    this.memberExpiries ??= new MemberExpiryReader(this.reader);
    return this.memberExpiries.withExpiries(this.value, rdbType);
  }

  private unknownRecord(code: number): ToolError {
    const message = `unknown record type ${code} (0x${code.toString(16)}) in RDB version ${this.facts.rdbVersion}`;
    if (code in ENTERPRISE_NAMES) {
      return new DamageError(`${message}; Redis Enterprise uses it for ${ENTERPRISE_NAMES[code]}`);
    }
    if (!this.isNewerThanKnown) return new DamageError(message);
    return new UnsupportedError(message, { hint: 'A newer redis-tool may know it.' });
  }

  private place(error: unknown): unknown {
    const { entry } = this;
    const key = this.hasKey ? { db: entry.db, key: entry.key.toBuffer() } : {};
    return locate(error, { file: this.file, offset: this.recordOffset, ...key });
  }
}
