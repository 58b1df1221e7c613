import { ByteWriter, type Drain } from '../../bytes/byte-writer.js';
import { Crc64 } from '../../bytes/crc64.js';
import { rangeAt } from '../../bytes/ranges.js';
import { Slice } from '../../bytes/slice.js';
import { UnsupportedError } from '../../errors.js';
import type { Entry, Extras } from '../../model/entry.js';
import type { KeyRun } from '../../model/key-run.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import type { DatasetWriter } from '../dataset-writer.js';
import { CHECKSUM_LENGTH, FIRST_VERSION_WITH_AUX, OPCODE } from './constants.js';
import { headerText } from './header.js';
import { codeOf, fixedLayoutOf, layoutById, layoutsByCode, type RdbLayout, versionHas } from './layouts.js';
import { RdbOutput, staysPlain } from './rdb-output.js';
import { type EncodingOptions, ValueWriter } from './value-writer.js';

export interface SnapshotOptions extends EncodingOptions {
  /** When the data was as it is, in Unix milliseconds. Left out, the bytes depend on the data alone. */
  time?: number;
  /** Whether the snapshot begins a log. */
  isLogBase?: boolean;
  /** Further aux fields, as latin1. */
  aux?: Iterable<readonly [name: string, value: string]>;
  /** How many keys a database has, if known. It lets a server size its tables once. */
  sizeOf?(db: number): { keys: number; expiring: number } | undefined;
}

/** Writes a snapshot an entry at a time. They must hold nothing that the target cannot: see `fitToTarget`. */
export class RdbWriter implements DatasetWriter {
  private readonly checksum = new Crc64();
  private readonly out: ByteWriter;
  private readonly output: RdbOutput;
  private readonly values: ValueWriter;
  private readonly hasAux: boolean;
  private readonly layouts: readonly (RdbLayout | undefined)[];
  private readonly writtenExtras = new Set<object>();
  private readonly key = new Slice();
  private db: number | undefined = undefined;

  constructor(
    private readonly drain: Drain,
    private readonly options: SnapshotOptions,
  ) {
    this.out = new ByteWriter((bytes, start, end) => {
      this.checksum.update(bytes, start, end);
      drain(bytes, start, end);
    });
    this.output = new RdbOutput(this.out);
    this.values = new ValueWriter(this.output, options);
    this.hasAux = options.target.rdbVersion >= FIRST_VERSION_WITH_AUX;
    this.layouts = layoutsByCode(options.target.rdbVersion);
  }

  /** Writes the header, and those of `extras` that go before the keys. */
  begin(extras: Extras): void {
    this.out.latin1(headerText(this.options.target.rdbVersion));
    for (const [name, value] of this.hasAux ? this.auxFields() : []) this.writeAux(name, Buffer.from(value, 'latin1'));
    this.writeExtras({ ...extras, moduleAux: extras.moduleAux.filter((aux) => aux.when === 'before') });
  }

  write({ db, key, value, expireAt, idle, frequency, metadata }: Entry): void {
    const { out } = this;
    if (value.type !== 'string') this.checkLayout(db, key, value);
    if (db !== this.db) this.select(db);
    if (expireAt !== undefined) {
      out.byte(OPCODE.expireMs);
      out.int64LE(expireAt);
    }
    if (idle !== undefined) {
      out.byte(OPCODE.idle);
      this.output.length(idle);
    }
    if (frequency !== undefined) {
      out.byte(OPCODE.frequency);
      out.byte(frequency);
    }
    this.values.write(value, key, metadata);
  }

  get wantsRuns(): boolean {
    return this.options.keepEncodings === true;
  }

  /** The same bytes as `write` of each key would give. */
  writeRun(run: KeyRun): void {
    if (run.db !== this.db) this.select(run.db);
    const { rdbVersion } = this.options.target;
    let copiedTo = 0;
    for (let i = 0; i < run.count; i++) {
      const isKnown = versionHas(rdbVersion, layoutById(run.layout(i).id));
      if (isKnown && staysPlain(rangeAt(run.keys, i, this.key))) continue;
      this.out.slice(run.records(copiedTo, i));
      this.write(run.entry(i));
      copiedTo = i + 1;
    }
    this.out.slice(run.records(copiedTo, run.count));
  }

  /** Writes those of `extras` that `begin` did not, and the checksum. */
  end(extras: Extras): void {
    this.writeExtras(extras);
    for (const body of extras.scripts ?? []) this.writeAux('lua', body);
    this.out.byte(OPCODE.eof);
    this.out.flush();
    const checksum = Buffer.alloc(CHECKSUM_LENGTH);
    checksum.writeBigUInt64LE(this.checksum.value);
    this.drain(checksum, 0, CHECKSUM_LENGTH);
  }

  /** Under another header, a value's type byte could mean something else. */
  private checkLayout(db: number, key: Slice, value: Value): void {
    const layout = fixedLayoutOf(value);
    const { rdbVersion } = this.options.target;
    if (!layout || this.layouts[codeOf(layout, rdbVersion)] === layout) return;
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
    this.out.byte(OPCODE.aux);
    this.output.buffer(Buffer.from(name, 'latin1'));
    this.output.buffer(value);
  }

  private writeExtras({ functions, moduleAux }: Extras): void {
    for (const { encoded } of moduleAux.filter((aux) => !this.writtenExtras.has(aux.encoded))) {
      this.out.byte(OPCODE.moduleAux);
      this.out.buffer(encoded);
      this.writtenExtras.add(encoded);
    }
    for (const source of functions.filter((candidate) => !this.writtenExtras.has(candidate))) {
      this.out.byte(OPCODE.functionLibrary);
      this.output.buffer(source);
      this.writtenExtras.add(source);
    }
  }

  private select(db: number): void {
    this.db = db;
    this.out.byte(OPCODE.selectDb);
    this.output.length(db);
    const size = this.hasAux ? this.options.sizeOf?.(db) : undefined;
    if (!size) return;
    this.out.byte(OPCODE.resizeDb);
    this.output.length(size.keys);
    this.output.length(size.expiring);
  }
}
