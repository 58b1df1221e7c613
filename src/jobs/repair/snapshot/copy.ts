import { DamageError, ToolError } from '../../../base/errors.js';
import { createEngine } from '../../../commands/create-engine.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import { type ByteSink, ByteWriter } from '../../../cursors/byte-writer.js';
import {
  CHECKSUM_LENGTH,
  FIRST_VERSION_WITH_CHECKSUM,
  RDB_OPCODE_AUX,
  RDB_OPCODE_EOF,
  RDB_OPCODE_FUNCTION2,
  RDB_OPCODE_SELECTDB,
} from '../../../encoding/rdb/constants.js';
import { headerText } from '../../../encoding/rdb/header.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import { RdbOutput } from '../../../encoding/rdb/rdb-output.js';
import { Crc64 } from '../../../hashing/crc64.js';
import { FingerprintIndex, NOT_INDEXED } from '../../../hashing/fingerprint-index.js';
import { Fingerprint } from '../../../hashing/hash.js';
import type { Input } from '../../../io/input/input.js';
import { withRoomFor } from '../../../runtime/columns.js';
import type { ByteRange, Findings, KeyList } from '../findings.js';
import { copyRange, ZeroRuns } from '../raw-bytes.js';
import type { SnapshotAnalysis } from './analyse.js';
import type { Placement } from './databases.js';
import { shapeOf } from './key-names.js';
import type { Segment } from './segment.js';
import { type KeyRecord, type OtherRecord, SnapshotWalker } from './walker.js';

/**
 * This many zeros in a row suggest a lost disk block: a server would have compressed them, unless `rdbcompression` is
 * off.
 */
const SUSPECT_ZEROS = 64;

/** Copies the records that the analysis trusts, byte for byte, and reports each key that may be wrong as a doubt. */
export class SnapshotCopy {
  keys = 0;
  private readonly checksum = new Crc64();
  private readonly out: ByteWriter;
  private readonly append: ByteSink = (bytes, start, end) => this.out.range(bytes, start, end);
  private readonly reader: ByteReader;
  private readonly walker: SnapshotWalker;
  private readonly zeros: ZeroRuns | undefined;
  private readonly engine = createEngine();
  private readonly index = new FingerprintIndex();
  private readonly fingerprint = new Fingerprint();
  /** The offset of each key in `index`. */
  private starts = new Float64Array(0);
  private db = 0;

  constructor(
    private readonly input: Input,
    private readonly analysis: SnapshotAnalysis,
    private readonly findings: Findings,
    private readonly sink: ByteSink,
  ) {
    this.out = new ByteWriter((bytes, start, end) => {
      this.checksum.update(bytes, start, end);
      sink(bytes, start, end);
    });
    this.reader = input.reader();
    this.walker = new SnapshotWalker(input, analysis.rdbVersion);
    if (this.isDamaged) this.zeros = new ZeroRuns(input, SUSPECT_ZEROS);
  }

  private get isDamaged(): boolean {
    const { checksum, segments } = this.analysis;
    return checksum === 'wrong' || segments.length > 1 || (checksum === 'lost' && !segments[0].isCutOff);
  }

  write(placements: readonly Placement[]): void {
    const { out, analysis } = this;
    const { rdbVersion } = analysis;
    out.latin1(headerText(rdbVersion));
    for (const [index, segment] of analysis.segments.entries()) {
      if (segment.end > segment.start) this.copySegment(segment, index, placements[index]);
    }
    out.byte(RDB_OPCODE_EOF);
    out.flush();
    if (rdbVersion < FIRST_VERSION_WITH_CHECKSUM) return;
    const checksum = Buffer.alloc(CHECKSUM_LENGTH);
    if (analysis.checksum !== 'disabled') checksum.writeBigUInt64LE(this.checksum.value);
    this.sink(checksum, 0, CHECKSUM_LENGTH);
  }

  private copySegment(segment: Segment, index: number, placement: Placement): void {
    const { findings, input, analysis } = this;
    const leading = { start: segment.start, end: segment.sections[1]?.start ?? segment.end };
    const isWhole = segment.isCutOff || (analysis.end !== undefined && index === analysis.segments.length - 1);
    const doubted = this.doubtPlacement(leading, placement);
    const { strays, suspects } = this.divideBeginning(segment, placement);
    let suspected: KeyList | undefined;
    let isFirst = index > 0;
    if (strays.end > strays.start) {
      findings.lose(input.name, strays, 'damaged', 'reads as keys, but the database states too few to have them');
    }
    if (placement.db !== this.db) this.select(placement.db);
    const key = (record: KeyRecord): boolean => {
      if (!this.copyKey(record)) return true;
      if (record.start < leading.end) doubted?.add(this.db, record.name);
      if (isFirst) {
        this.doubt(record, 'next-to-damage', 'follows damage, which may have taken its expiry or changed its type');
      } else if (record.end === segment.end && !isWhole) {
        this.doubt(record, 'next-to-damage', 'precedes damage, which may have begun inside it');
      } else if (record.end <= suspects.end) {
        suspected ??= findings.doubt(input.name, suspects, 'maybe-embedded', 'may be the rest of a damaged value');
        suspected.add(this.db, record.name);
      } else if (this.isDamaged) this.inspect(record);
      isFirst = false;
      return true;
    };
    const other = (record: OtherRecord): void => this.copyOther(record);
    const { error, offset } = this.walker.walk(strays.end, { key, other }, { until: segment.end, skipValues: true });
    if (offset < segment.end) {
      throw new ToolError(`the file changed while it was being read (${error?.message})`, {
        file: input.name,
        offset,
        hint: 'Copy it, and repair the copy.',
      });
    }
  }

  /**
   * Which of a segment's first keys are really the rest of a damaged value (`strays`), and which only may be
   * (`suspects`).
   */
  private divideBeginning(
    segment: Segment,
    { surplus, suspects }: Placement,
  ): { strays: ByteRange; suspects: ByteRange } {
    const strayShapes = new Set<number>();
    let [count, straysEnd, end] = [0, segment.start, segment.start];
    const key = (record: KeyRecord): boolean => {
      const shape = shapeOf(record.name);
      // The surplus is only a lower bound of the false keys. Keys named like them are false too, unless real keys have
      // such names.
      const isLikeStrays = segment.isUnfamiliar && record.start === straysEnd && strayShapes.has(shape);
      if (count < surplus || isLikeStrays) {
        strayShapes.add(shape);
        straysEnd = record.end;
      }
      end = record.end;
      return ++count < suspects;
    };
    if (suspects > 0)
      this.walker.walk(
        segment.start,
        { key },
        { trial: this.input.seekingReader(), until: segment.end, skipValues: true },
      );
    return { strays: { start: segment.start, end: straysEnd }, suspects: { start: straysEnd, end } };
  }

  private doubtPlacement(span: ByteRange, { db, isCertain, overflows }: Placement): KeyList | undefined {
    const { findings, input } = this;
    if (overflows) {
      const message = `database ${db} has more keys than it states: these may be another's, or the bytes of a value`;
      return findings.doubt(input.name, span, 'maybe-embedded', message);
    }
    if (isCertain) return undefined;
    return findings.doubt(input.name, span, 'database', `put in database ${db}, but the damage may hide a SELECTDB`);
  }

  /** Reports a key that looks damaged. Damage that lies wholly inside one record leaves it readable. */
  private inspect(record: KeyRecord): void {
    if (this.zeros?.liesIn(record.start, record.end)) {
      this.doubt(record, 'zeros', 'holds a run of zeros, as a lost block does');
    } else if (this.analysis.names.isOdd(record.name)) {
      this.doubt(record, 'odd-name', 'is named unlike any other key, so it may be noise');
    }
  }

  private doubt(record: KeyRecord, reason: 'next-to-damage' | 'zeros' | 'odd-name', message: string): void {
    this.findings.doubt(this.input.name, record, reason, message).add(this.db, record.name);
  }

  /** Returns false for a duplicate key, which would stop a server from starting. */
  private copyKey(record: KeyRecord): boolean {
    const { index, findings, input, db } = this;
    const name = this.fingerprint.reset().word(db).bytes(record.name).finish();
    for (let row = index.find(name); row !== NOT_INDEXED; row = index.find(name, row)) {
      const start = this.starts[row];
      if (!this.walker.entryAt(start).key.equals(record.name)) continue;
      const { offset: end } = this.walker.walk(
        start,
        { key: () => false },
        { trial: input.seekingReader(), skipValues: true },
      );
      findings.lose(input.name, record, 'duplicate', `the key is at offset ${start} too`).add(db, record.name);
      findings
        .doubt(input.name, { start, end }, 'duplicate', 'the first of two keys with one name')
        .add(db, record.name);
      return false;
    }
    const row = index.add(name, name);
    this.starts = withRoomFor(this.starts, row);
    this.starts[row] = record.start;
    copyRange(this.reader, record, this.append);
    this.keys++;
    return true;
  }

  private copyOther(record: OtherRecord): void {
    const { code, start, statedKeys = 0 } = record;
    if (code === RDB_OPCODE_SELECTDB) this.db = record.db;
    if (code === RDB_OPCODE_FUNCTION2 && !this.mayLoad(record)) return;
    if (this.analysis.checksum !== 'valid' && (this.isDamaged || this.analysis.end === undefined)) {
      // Drop the replication fields, since a replica would resume as if it had all the data, and any RESIZEDB too large
      // to be true, since a server allocates by it.
      if (code === RDB_OPCODE_AUX && this.walker.labelAt(start)?.toLatin1().startsWith('repl-')) return;
      if (statedKeys > this.input.size) return;
    }
    copyRange(this.reader, record, this.append);
  }

  private mayLoad(record: OtherRecord): boolean {
    const source = new RdbInput(this.input.reader(record.start + 1)).buffer();
    try {
      this.engine.scripting.loadLibrary(source);
      return true;
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      if (error instanceof DamageError) this.findings.lose(this.input.name, record, 'damaged', error.message);
      else this.findings.notes.push(`a function library was kept unchecked: ${error.message}`);
      return !(error instanceof DamageError);
    }
  }

  private select(db: number): void {
    this.db = db;
    this.out.byte(RDB_OPCODE_SELECTDB);
    new RdbOutput(this.out).length(db);
  }
}
