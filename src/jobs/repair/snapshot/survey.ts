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
import { bytesOf, endsInsideValue, keysOf, type Run, RunFollower, type Section } from './run.js';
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

/** For each dialect that a file with this beginning can be in, the version that has all its types. */
function widestVersions(head: string): number[] {
  if (/^VALK|KEY0\d\d|valkey-ver.(9|\d\d)\./s.test(head)) return [FIRST_VALKEY_VERSION];
  return /(redis|valkey)-ver/.test(head) ? [NEWEST_VERSION.redis] : [NEWEST_VERSION.redis, FIRST_VALKEY_VERSION];
}

class Surveyor {
  private readonly names = new KeyNames();
  private readonly runs: Run[] = [];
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
    if (error instanceof UnsupportedError && (isNewer || this.isConfirmed || this.finalChecksum === 'disabled'))
      throw error;
    if (error?.message.startsWith('unknown record type') && this.isConfirmed) {
      const hint = 'The checksum is right, so this is no damage. Load the file on the server that wrote it.';
      throw new UnsupportedError(error.message, { ...error.place, hint });
    }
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
    const { section } = this;
    const isCounted = section?.statedKeys !== undefined;
    return {
      db: section?.db,
      isCounted,
      expectsCounts: section ? isCounted : this.rdbVersion >= FIRST_VERSION_WITH_AUX,
    };
  }

  private follow(start: number): Run {
    const { input, rdbVersion } = this;
    const follower = new RunFollower(
      this.walker,
      this.names,
      this.fields,
      start,
      this.context.isCounted,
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

const hasOwnTypes = ({ runs, rdbVersion }: Survey): boolean => runs.some(({ since }) => since === rdbVersion);

export function surveySnapshot(input: Input, salvage: boolean): Survey {
  const stated = versionAt(input, 0);
  if (stated !== undefined) return new Surveyor(input, stated).survey(true, salvage);
  // Under the wrong dialect, each key of a type that is the other's own looks like damage.
  return widestVersions(headOf(input))
    .map((version) => new Surveyor(input, version).survey(false, salvage))
    .reduce((best, survey) => (bytesOf(survey.runs) > bytesOf(best.runs) && hasOwnTypes(survey) ? survey : best));
}
