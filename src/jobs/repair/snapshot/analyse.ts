import { DamageError, type ToolError, UnsupportedError } from '../../../base/errors.js';
import {
  FIRST_VALKEY_VERSION,
  FIRST_VERSION_WITH_AUX,
  HEADER_LENGTH,
  NEWEST_VERSION,
} from '../../../encoding/rdb/constants.js';
import { dialectOf } from '../../../encoding/rdb/header.js';
import type { Input } from '../../../io/input/input.js';
import { endLength } from '../../../io/input/recognise.js';
import { type ChecksumVerdict, checksumAt, endsWithMarker, isOwnEnd, versionAt } from './ends.js';
import { HashFields } from './hash-fields.js';
import { KeyNames } from './key-names.js';
import { type Context, ResumptionFinder } from './resumption.js';
import { bytesOf, endsInsideValue, keysOf, type Section, type Segment, SegmentReader } from './segment.js';
import { SnapshotWalker } from './walker.js';

/** The byte ranges of a damaged snapshot that salvage trusts. */
export interface SnapshotAnalysis {
  /** The header's version, or the one under which the records were read if the header is damaged. */
  rdbVersion: number;
  hasHeader: boolean;
  /** The first begins after the header, and may be empty. */
  segments: Segment[];
  names: KeyNames;
  checksum: ChecksumVerdict;
  /** The offset after the checksum, if the last segment reaches it. */
  end: number | undefined;
}

/** A segment that stops at a stray EOF opcode is taken for a snapshot inside a value, unless it has this many keys. */
const MIN_KEYS_BEFORE_STRAY_END = 64;
const HEAD_LENGTH = 512;

export const headOf = (input: Input): string => input.peekText(0, HEAD_LENGTH);

/** For each dialect that a file with this beginning can be in, the version that has all its types. */
function widestVersions(head: string): number[] {
  if (/^VALK|KEY0\d\d|valkey-ver.(9|\d\d)\./s.test(head)) return [FIRST_VALKEY_VERSION];
  return /(redis|valkey)-ver/.test(head) ? [NEWEST_VERSION.redis] : [NEWEST_VERSION.redis, FIRST_VALKEY_VERSION];
}

class SnapshotAnalyser {
  private readonly names = new KeyNames();
  private readonly segments: Segment[] = [];
  private readonly walker: SnapshotWalker;
  private readonly fields: HashFields;
  private readonly finder: ResumptionFinder;
  private checksum: ChecksumVerdict = 'lost';
  private finalChecksum: ChecksumVerdict | undefined;
  private end: number | undefined;
  /** The latest database that was selected, with all its keys so far. */
  private section: Section | undefined;

  constructor(
    private readonly input: Input,
    private readonly rdbVersion: number,
  ) {
    this.walker = new SnapshotWalker(input, rdbVersion);
    this.fields = new HashFields(this.walker, this.names, (record) => this.finder.swallowsKeys(record));
    this.finder = new ResumptionFinder(this.walker, this.names, this.fields);
  }

  analyse(hasHeader: boolean, salvage: boolean): SnapshotAnalysis {
    const first = hasHeader ? this.follow(HEADER_LENGTH) : emptySegment();
    this.refuseUnknownFormat(first.stop.error);
    this.keep(first);
    if (salvage) this.salvageAfter(first);
    const { rdbVersion, segments, names, checksum, end } = this;
    return { rdbVersion, hasHeader, segments, names, checksum, end };
  }

  /** Throws for records that are merely unknown to redis-tool. They are not damage, and must not be dropped as such. */
  private refuseUnknownFormat(error: ToolError | undefined): void {
    const isNewer = this.rdbVersion > NEWEST_VERSION[dialectOf(this.rdbVersion)];
    if (error && headOf(this.input).includes('df-ver')) {
      throw new UnsupportedError("Dragonfly's own records cannot be told from damage", {
        ...error.place,
        hint: 'Use an earlier backup, or a replica.',
      });
    }
    if (error instanceof UnsupportedError && (isNewer || this.isConfirmed || this.finalChecksum === 'disabled'))
      throw error;
    if (error?.message.startsWith('unknown record type') && this.isConfirmed) {
      const hint = 'The checksum is right, so this is no damage. Load the file on the server that wrote it.';
      throw new UnsupportedError(error.message, { ...error.place, hint });
    }
  }

  private salvageAfter(first: Segment): void {
    let last = first;
    for (let from = last.end; this.end === undefined; ) {
      const found = this.finder.find(from, last.stop, this.context);
      if (!found) break;
      const segment = { ...this.follow(found.start), isUnfamiliar: found.isUnfamiliar };
      const isEmbedded = this.end === undefined && segment.stop.kind === 'end' && !this.outweighsStrayEnd(segment);
      from = isEmbedded ? segment.stop.offset : Math.max(segment.end, segment.start + 1);
      if (isEmbedded || segment.end === segment.start) continue;
      this.keep(segment);
      last = segment;
    }
    this.dropSegmentsInsideCutValue();
  }

  /** Whether the file ends in a checksum that is right. */
  private get isConfirmed(): boolean {
    const { input, rdbVersion } = this;
    this.finalChecksum ??= endsWithMarker(input, rdbVersion)
      ? checksumAt(input, input.size - endLength(rdbVersion), rdbVersion)
      : 'lost';
    return this.finalChecksum === 'valid';
  }

  private get context(): Context {
    const { section } = this;
    const isCounted = section?.statedKeys !== undefined;
    return {
      db: section?.db,
      isCounted,
      expectsCounts: section ? isCounted : this.rdbVersion >= FIRST_VERSION_WITH_AUX,
    };
  }

  private follow(start: number): Segment {
    const { input, rdbVersion } = this;
    const segmentReader = new SegmentReader(
      this.walker,
      this.names,
      this.fields,
      start,
      this.context.isCounted,
      (record) => !this.isConfirmed && this.finder.swallowsKeys(record),
    );
    const segment = segmentReader.follow();
    const { kind, offset } = segment.stop;
    if (kind === 'end') {
      const isFirst = this.segments.length === 0;
      const checksum = isFirst ? checksumAt(input, offset, rdbVersion) : 'lost';
      if (checksum === 'valid' || isOwnEnd(input, offset, rdbVersion)) {
        this.checksum = isFirst ? checksum : checksumAt(input, offset, rdbVersion);
        this.end = Math.min(offset + endLength(rdbVersion), input.size);
        return segment;
      }
      segment.stop.error = new DamageError('an end marker stands before the end');
    }
    segmentReader.trim(segment);
    return segment;
  }

  private keep(segment: Segment): void {
    this.segments.push(segment);
    for (const section of segment.sections) {
      if (section.db !== undefined) this.section = { ...section };
      else if (this.section) this.section.keys += section.keys;
    }
  }

  /** Whether a segment is real although it ends at a stray EOF opcode, as one in 256 does that ends in garbage. */
  private outweighsStrayEnd(segment: Segment): boolean {
    const { db = -1, statedKeys, keys = 0 } = this.section ?? {};
    const [first, next] = segment.sections;
    if (keysOf(segment) < MIN_KEYS_BEFORE_STRAY_END || (next?.db ?? Infinity) <= db) return false;
    if (this.finder.resumesAt(segment.stop.offset + endLength(this.rdbVersion))) return false;
    return statedKeys === undefined ? !segment.isUnfamiliar : keys + first.keys <= statedKeys;
  }

  /** Where a file was cut inside a value, all that seems to follow that key is part of it. */
  private dropSegmentsInsideCutValue(): void {
    if (this.end !== undefined || endsWithMarker(this.input, this.rdbVersion)) return;
    const cut = this.segments.findIndex(endsInsideValue);
    if (cut >= 0) this.segments.length = cut + 1;
  }
}

function emptySegment(): Segment {
  const error = new DamageError('the header is damaged');
  const stop = { kind: 'damage', offset: 0, reached: 0, error } as const;
  return {
    start: 0,
    end: 0,
    sections: [],
    stop,
    lostNames: [],
    since: 0,
    isUnfamiliar: false,
    unprovenKeys: 0,
    isCutOff: false,
  };
}

const hasOwnTypes = ({ segments, rdbVersion }: SnapshotAnalysis): boolean =>
  segments.some(({ since }) => since === rdbVersion);

export function analyseSnapshot(input: Input, salvage: boolean): SnapshotAnalysis {
  const stated = versionAt(input, 0);
  if (stated !== undefined) return new SnapshotAnalyser(input, stated).analyse(true, salvage);
  // Try each dialect: under the wrong one, each key of an RDB type that only the other has looks like damage.
  return widestVersions(headOf(input))
    .map((version) => new SnapshotAnalyser(input, version).analyse(false, salvage))
    .reduce((best, analysis) =>
      bytesOf(analysis.segments) > bytesOf(best.segments) && hasOwnTypes(analysis) ? analysis : best,
    );
}
