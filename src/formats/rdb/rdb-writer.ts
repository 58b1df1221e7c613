import { UnsupportedError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import {
  CHECKSUM_LENGTH,
  FIRST_VERSION_WITH_AUX,
  RDB_OPCODE_AUX,
  RDB_OPCODE_EOF,
  RDB_OPCODE_EXPIRETIME_MS,
  RDB_OPCODE_FREQ,
  RDB_OPCODE_FUNCTION2,
  RDB_OPCODE_IDLE,
  RDB_OPCODE_MODULE_AUX,
  RDB_OPCODE_RESIZEDB,
  RDB_OPCODE_SELECTDB,
} from '../../encoding/rdb/constants.js';
import { headerText } from '../../encoding/rdb/header.js';
import { RdbOutput, staysPlain } from '../../encoding/rdb/rdb-output.js';
import { Crc64 } from '../../hashing/crc64.js';
import type { DatabaseSize } from '../../model/dataset.js';
import type { Entry, Extras } from '../../model/entry.js';
import type { KeyBatch } from '../../model/key-batch.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { RdbType, Value } from '../../model/value.js';
import { rangeAt } from '../../wasm/ranges.js';
import type { DatasetWriter } from '../dataset-writer.js';
import { codeOf, fixedRdbTypeOf, rdbTypesByCode, versionHas } from './dialects.js';
import { type EncodingOptions, ValueWriter } from './value-writer.js';

export interface SnapshotOptions extends EncodingOptions {
  /** When the data was as it is, in Unix milliseconds. Left out, the bytes depend on the data alone. */
  time?: number;
  /** Whether the snapshot begins a log. */
  isLogBase?: boolean;
  /** Further aux fields, as latin1. */
  aux?: Iterable<readonly [name: string, value: string]>;
  /** How many keys a database has, if known. It lets a server size its tables once. */
  sizeOf?(db: number): DatabaseSize | undefined;
}

/** Writes a snapshot an entry at a time. They must hold nothing that the target cannot: see `fitToTarget`. */
export class RdbWriter implements DatasetWriter {
  private readonly checksum = new Crc64();
  private readonly out: ByteWriter;
  private readonly output: RdbOutput;
  private readonly values: ValueWriter;
  private readonly hasAux: boolean;
  private readonly rdbTypes: readonly (RdbType | undefined)[];
  private readonly writtenExtras = new Set<object>();
  private readonly key = new Slice();
  private db: number | undefined = undefined;

  constructor(
    private readonly sink: ByteSink,
    private readonly options: SnapshotOptions,
  ) {
    this.out = new ByteWriter((bytes, start, end) => {
      this.checksum.update(bytes, start, end);
      sink(bytes, start, end);
    });
    this.output = new RdbOutput(this.out);
    this.values = new ValueWriter(this.output, options);
    this.hasAux = options.target.rdbVersion >= FIRST_VERSION_WITH_AUX;
    this.rdbTypes = rdbTypesByCode(options.target.rdbVersion);
  }

  /** Writes the header, and those of `extras` that go before the keys. */
  begin(extras: Extras): void {
    this.out.latin1(headerText(this.options.target.rdbVersion));
    for (const [name, value] of this.hasAux ? this.auxFields() : []) this.writeAux(name, Buffer.from(value, 'latin1'));
    this.writeExtras({ ...extras, moduleAux: extras.moduleAux.filter((aux) => aux.when === 'before') });
  }

  write({ db, key, value, expireAt, idle, frequency, metadata }: Entry): void {
    const { out } = this;
    this.checkRdbType(db, key, value);
    if (db !== this.db) this.select(db);
    if (expireAt !== undefined) {
      out.byte(RDB_OPCODE_EXPIRETIME_MS);
      out.int64LE(expireAt);
    }
    if (idle !== undefined) {
      out.byte(RDB_OPCODE_IDLE);
      this.output.length(idle);
    }
    if (frequency !== undefined) {
      out.byte(RDB_OPCODE_FREQ);
      out.byte(frequency);
    }
    this.values.write(value, key, metadata);
  }

  /** The same bytes as `write` of each key would give. */
  writeBatch(batch: KeyBatch): void {
    if (batch.db !== this.db) this.select(batch.db);
    const { keepEncodings, target } = this.options;
    const isKnown = (rdbType: RdbType): boolean => versionHas(target.rdbVersion, rdbType);
    const areAllKnown = batch.everyRdbType(isKnown);
    let copiedTo = 0;
    for (let i = 0; i < batch.count; i++) {
      const keepsValue = keepEncodings && (areAllKnown || isKnown(batch.rdbType(i)));
      if (keepsValue && (batch.hasIntegerKey(i) || staysPlain(rangeAt(batch.keys, i, this.key)))) continue;
      this.out.slice(batch.records(copiedTo, i));
      this.write(batch.entry(i));
      copiedTo = i + 1;
    }
    this.out.slice(batch.records(copiedTo, batch.count));
  }

  /** Writes those of `extras` that `begin` did not, and the checksum. */
  end(extras: Extras): void {
    this.writeExtras(extras);
    for (const body of extras.scripts ?? []) this.writeAux('lua', body);
    this.out.byte(RDB_OPCODE_EOF);
    this.out.flush();
    const checksum = Buffer.alloc(CHECKSUM_LENGTH);
    checksum.writeBigUInt64LE(this.checksum.value);
    this.sink(checksum, 0, CHECKSUM_LENGTH);
  }

  /** Under another header, a value's type byte could mean something else. */
  private checkRdbType(db: number, key: Slice, value: Value): void {
    const rdbType = fixedRdbTypeOf(value);
    const { rdbVersion } = this.options.target;
    if (!rdbType || this.rdbTypes[codeOf(rdbType, rdbVersion)] === rdbType) return;
    throw new UnsupportedError(`RDB version ${rdbVersion} cannot hold this ${value.type} value`, {
      db,
      key: key.toBuffer(),
    });
  }

  private auxFields(): Map<string, string> {
    const { target, time, isLogBase, aux = [] } = this.options;
    const fields = new Map([
      [`${target.family}-ver`, `${target.version}.0`],
      ['redis-bits', '64'],
    ]);
    if (time !== undefined) fields.set('ctime', String(Math.floor(time / 1000)));
    if (isLogBase) fields.set(targetHas(target, FEATURE.multiPartLogs) ? 'aof-base' : 'aof-preamble', '1');
    return new Map([...fields, ...aux]);
  }

  private writeAux(name: string, value: Buffer): void {
    this.out.byte(RDB_OPCODE_AUX);
    this.output.buffer(Buffer.from(name, 'latin1'));
    this.output.buffer(value);
  }

  private writeExtras({ functions, moduleAux }: Extras): void {
    for (const { encoded } of moduleAux.filter((aux) => !this.writtenExtras.has(aux.encoded))) {
      this.out.byte(RDB_OPCODE_MODULE_AUX);
      this.out.buffer(encoded);
      this.writtenExtras.add(encoded);
    }
    for (const source of functions.filter((candidate) => !this.writtenExtras.has(candidate))) {
      this.out.byte(RDB_OPCODE_FUNCTION2);
      this.output.buffer(source);
      this.writtenExtras.add(source);
    }
  }

  private select(db: number): void {
    this.db = db;
    this.out.byte(RDB_OPCODE_SELECTDB);
    this.output.length(db);
    const size = this.hasAux ? this.options.sizeOf?.(db) : undefined;
    if (!size) return;
    this.out.byte(RDB_OPCODE_RESIZEDB);
    this.output.length(size.keys);
    this.output.length(size.expiring);
  }
}
