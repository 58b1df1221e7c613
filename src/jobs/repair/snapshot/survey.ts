import { DamageError, type ToolError, UnsupportedError } from '../../../errors.js';
import { FIRST_VALKEY_VERSION, HEADER_LENGTH, NEWEST_VERSION } from '../../../formats/rdb/constants.js';
import { dialectOf } from '../../../formats/rdb/header.js';
import type { Input } from '../../../sources/files/input.js';
import { endLength } from '../../../sources/files/recognise.js';
import { type ChecksumVerdict, checksumAt, endsWithMarker, isOwnEnd, versionAt } from './ends.js';
import { KeyNames } from './key-names.js';
import { type Context, ResumptionFinder } from './resumption.js';
import { endsInsideValue, keysOf, type Run, RunFollower, type Section } from './run.js';
import { SnapshotWalker } from './walker.js';

/** Which parts of a snapshot can be believed. */
export interface Survey {
  /** That of the header, or the one under which the records were read if it is damaged. */
  rdbVersion: number;
  hasHeader: boolean;
  /** The first begins after the header, and may be empty. */
  runs: Run[];
  names: KeyNames;
  checksum: ChecksumVerdict;
  /** The offset after the checksum, if the last run reaches it. */
  end: number | undefined;
}

/** A run that stops at a stray end marker is taken for a snapshot inside a value, unless it has this many keys. */
const MIN_KEYS_BEFORE_STRAY_END = 64;
const HEAD_LENGTH = 512;

export const headOf = (input: Input): string => input.peek(0, HEAD_LENGTH).toString('latin1');

/** The version whose types include all that a file with this beginning can have. */
function widestVersion(head: string): number {
  return /^VALK|KEY0\d\d|valkey-ver.(9|\d\d)\./s.test(head) ? FIRST_VALKEY_VERSION : NEWEST_VERSION.redis;
}

class Surveyor {
  private readonly names = new KeyNames();
  private readonly runs: Run[] = [];
  private readonly walker: SnapshotWalker;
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
    this.finder = new ResumptionFinder(this.walker, this.names);
  }

  survey(hasHeader: boolean, salvage: boolean): Survey {
    const first = hasHeader ? this.follow(HEADER_LENGTH) : emptyRun();
    this.refuseUnknownFormat(first.stop.error);
    this.keep(first);
    if (salvage) this.salvageAfter(first);
    const { rdbVersion, runs, names, checksum, end } = this;
    return { rdbVersion, hasHeader, runs, names, checksum, end };
  }

  /** Records that are only new to us are not damage, and must not be thrown away as such. */
  private refuseUnknownFormat(error: ToolError | undefined): void {
    const isNewer = this.rdbVersion > NEWEST_VERSION[dialectOf(this.rdbVersion)];
    if (error && headOf(this.input).includes('df-ver')) {
      throw new UnsupportedError("Dragonfly's own records cannot be told from damage", error.place);
    }
    if (isNewer && error instanceof UnsupportedError) throw error;
  }

  private salvageAfter(first: Run): void {
    let last = first;
    for (let from = last.end; this.end === undefined; ) {
      const found = this.finder.find(from, last.stop, this.context);
      if (!found) break;
      const run = { ...this.follow(found.start), isUnfamiliar: found.isUnfamiliar };
      const isEmbedded = this.end === undefined && run.stop.kind === 'end' && !this.outweighsStrayEnd(run);
      from = isEmbedded ? run.stop.offset : Math.max(run.end, run.start + 1);
      if (isEmbedded || run.end === run.start) continue;
      this.keep(run);
      last = run;
    }
    this.dropRunsInsideCutValue();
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
    return { db: this.section?.db, isCounted: this.section?.statedKeys !== undefined };
  }

  private follow(start: number): Run {
    const { input, rdbVersion } = this;
    const follower = new RunFollower(
      this.walker,
      this.names,
      start,
      (record) => !this.isConfirmed && this.finder.swallowsKeys(record),
    );
    const run = follower.follow();
    const { kind, offset } = run.stop;
    if (kind === 'end') {
      const isFirst = this.runs.length === 0;
      const checksum = isFirst ? checksumAt(input, offset, rdbVersion) : 'lost';
      if (checksum === 'valid' || isOwnEnd(input, offset, rdbVersion)) {
        this.checksum = isFirst ? checksum : checksumAt(input, offset, rdbVersion);
        this.end = Math.min(offset + endLength(rdbVersion), input.size);
        return run;
      }
      run.stop.error = new DamageError('an end marker stands before the end');
    }
    follower.trim(run);
    return run;
  }

  private keep(run: Run): void {
    this.runs.push(run);
    for (const section of run.sections) {
      if (section.db !== undefined) this.section = { ...section };
      else if (this.section) this.section.keys += section.keys;
    }
  }

  /** Noise begins with an end marker once in 256 times, and the run before it is then real. */
  private outweighsStrayEnd(run: Run): boolean {
    const { db = -1, statedKeys, keys = 0 } = this.section ?? {};
    const [first, next] = run.sections;
    if (keysOf(run) < MIN_KEYS_BEFORE_STRAY_END || (next?.db ?? Infinity) <= db) return false;
    if (this.finder.resumesAt(run.stop.offset + endLength(this.rdbVersion))) return false;
    return statedKeys === undefined ? !run.isUnfamiliar : keys + first.keys <= statedKeys;
  }

  /** Where a file was cut inside a value, all that seems to follow that key is part of it. */
  private dropRunsInsideCutValue(): void {
    if (this.end !== undefined || endsWithMarker(this.input, this.rdbVersion)) return;
    const cut = this.runs.findIndex(endsInsideValue);
    if (cut >= 0) this.runs.length = cut + 1;
  }
}

function emptyRun(): Run {
  const error = new DamageError('the header is damaged');
  const stop = { kind: 'damage', offset: 0, reached: 0, error } as const;
  return { start: 0, end: 0, sections: [], stop, lostNames: [], since: 0, isUnfamiliar: false, isCutOff: false };
}

export function surveySnapshot(input: Input, salvage: boolean): Survey {
  const stated = versionAt(input, 0);
  return new Surveyor(input, stated ?? widestVersion(headOf(input))).survey(stated !== undefined, salvage);
}
