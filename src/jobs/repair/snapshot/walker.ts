import { DamageError, type ToolError, UnsupportedError, unlessDamaged } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import { RDB_OPCODE_EOF } from '../../../encoding/rdb/constants.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import { RdbReader } from '../../../formats/rdb/rdb-reader.js';
import { ValueChecker } from '../../../formats/value-checker.js';
import type { Input } from '../../../io/input/input.js';
import type { Entry } from '../../../model/entry.js';
import type { RdbType, Value } from '../../../model/value.js';
import { RDB_TYPE_STRING } from '../../../types/string/core.js';
import type { ByteRange } from '../findings.js';

export interface KeyRecord extends ByteRange {
  /** Borrowed. */
  name: Slice;
  rdbType: RdbType;
  valueStart: number;
  expireAt: Entry['expireAt'];
}

export interface OtherRecord extends ByteRange {
  code: number;
  /** The database that is selected after it. */
  db: number;
  /** How many keys a RESIZEDB record announces. */
  statedKeys: number | undefined;
}

export interface RecordVisitor {
  /** Returns false to pause the walk after the key, and may throw a DamageError for it. */
  key(record: KeyRecord): boolean;
  /** Called before the key's value is checked, so the value may be damaged. */
  value?(rdbType: RdbType, valueStart: number): void;
  other?(record: OtherRecord): void;
}

/** Why a walk stopped. */
export interface Stop {
  /** `end` is an EOF opcode, which need not be the file's own. */
  kind: 'paused' | 'end' | 'damage';
  /** Where the first record that was not visited begins. */
  offset: number;
  /** How far the reader had got. */
  reached: number;
  error?: ToolError;
}

interface WalkOptions {
  /** The reader of a trial: see `TrialBudget`. Hash templates that a trial meets are not remembered. */
  trial?: ByteReader;
  /** No record that begins here or later is visited. */
  until?: number;
  /** Skip values without checking them, for records that are known to be valid. */
  skipValues?: boolean;
}

export const MAX_LABEL = 1024;

/** Reads a snapshot's records from any offset, with the checks of `verify`, and tells where each one lies. */
export class SnapshotWalker {
  private readonly reader: ByteReader;
  private readonly peeking: RdbInput;
  private readonly checker = new ValueChecker();
  private readonly templates: RdbReader['templates'] = new Map();

  constructor(
    readonly input: Input,
    readonly rdbVersion: number,
  ) {
    this.reader = input.reader();
    this.peeking = new RdbInput(input.seekingReader());
  }

  walk(start: number, visitor: RecordVisitor, { trial, until = Infinity, skipValues }: WalkOptions = {}): Stop {
    const reader = trial ?? this.reader;
    const open = { code: -1, start, statedKeys: undefined as number | undefined };
    const record = (code: number, offset: number): void => {
      if (offset > open.start && open.start < until) visitor.other?.({ ...open, end: offset, db: snapshot.entry.db });
      open.code = code;
      open.start = offset;
      open.statedKeys = undefined;
    };
    const sizeHint = (_db: number, keys: number): void => {
      open.statedKeys = keys;
    };
    const hooks = { record, sizeHint, update: (): void => {} };
    const templates = trial ? new Map(this.templates) : this.templates;
    const snapshot = RdbReader.resume(reader, this.input.name, this.rdbVersion, hooks, templates);
    const stop = (kind: Stop['kind'], error?: ToolError): Stop => ({
      kind,
      offset: open.start,
      reached: reader.offset,
      error,
    });
    reader.seek(start);
    try {
      for (let entry = snapshot.next(); entry; entry = snapshot.next()) {
        if (open.start >= until) return stop('paused');
        const key = this.readValue(snapshot, entry, visitor, skipValues);
        const shouldContinue = visitor.key(key);
        open.code = -1;
        open.start = key.end;
        if (!shouldContinue || key.end >= until) return stop('paused');
      }
    } catch (error) {
      if (!(error instanceof DamageError || error instanceof UnsupportedError)) throw error;
      if (open.code !== RDB_OPCODE_EOF) return stop('damage', error);
    }
    return stop('end');
  }

  /** The string after the byte at `offset`: the name of an aux field, or of a key that has no prefix. */
  labelAt(offset: number): Slice | undefined {
    const { peeking } = this;
    return unlessDamaged(() => {
      peeking.reader.seek(offset + 1);
      if (peeking.statedStringLength() > MAX_LABEL) return undefined;
      peeking.reader.seek(offset + 1);
      return Slice.of(peeking.buffer());
    });
  }

  /** Reads again the key at `offset`, which must be valid. */
  entryAt(offset: number): Entry {
    const { input, rdbVersion, templates } = this;
    return RdbReader.resume(input.seekingReader(), input.name, rdbVersion, {}, templates).entryAt(0, offset);
  }

  private readValue(snapshot: RdbReader, entry: Entry, visitor: RecordVisitor, skipValues = false): KeyRecord {
    const { key: name, value, locator: start, expireAt } = entry;
    const { reader } = snapshot.input;
    const encoded = value.encoded as NonNullable<Value['encoded']>;
    const rdbType = encoded.rdbType;
    const valueStart = reader.offset;
    visitor.value?.(rdbType, valueStart);
    try {
      // A plain string has nothing to check, and skipping it takes no memory, however long it claims to be.
      if (skipValues || encoded.storedAs === 'raw') encoded.skip();
      else this.checker.check(value, () => this.entryAt(start).value);
      const end = reader.offset;
      if (rdbType === RDB_TYPE_STRING && name.length === 0 && end === start + 3) refuseZeros(reader);
      return { start, end, name, rdbType, valueStart, expireAt };
    } catch (error) {
      if (error instanceof DamageError) error.place.key ??= name.toBuffer();
      throw error;
    }
  }
}

/**
 * Three zeros read as an empty string under the empty key. No database has that key twice, so more zeros are damage.
 */
function refuseZeros(reader: ByteReader): void {
  if (reader.has(2) && reader.bytes.readUInt16LE(reader.position) === 0) throw new DamageError('a run of zeros');
}
