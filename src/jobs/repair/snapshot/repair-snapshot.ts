import { TruncatedError } from '../../../base/errors.js';
import type { ByteSink } from '../../../cursors/byte-writer.js';
import { FIRST_VALKEY_VERSION, HEADER_LENGTH } from '../../../encoding/rdb/constants.js';
import type { Input } from '../../../io/input/input.js';
import { compareVersions } from '../../../model/server-version.js';
import { TARGETS } from '../../../model/target.js';
import type { Findings } from '../findings.js';
import { headOf, type SnapshotAnalysis } from './analyse.js';
import { SnapshotCopy } from './copy.js';
import { type Placement, placeSegments } from './databases.js';
import { type ChecksumVerdict, checksumAt, endsWithMarker } from './ends.js';

export interface RepairedSnapshot {
  rdbVersion: number;
  /** The state of the source's checksum. */
  checksum: ChecksumVerdict;
  keys: number;
  /** How many keys the source's RESIZEDB records announce, in the databases that were reached. */
  statedKeys: number | undefined;
}

/** The first version with every record that is not a key, functions and slot sizes aside. */
const VERSION_WITH_COMMON_RECORDS = 9;

/**
 * The RDB version for a damaged header: that of the server which the aux fields name, or the oldest that has all the
 * file's types.
 */
function inferVersion(input: Input, { rdbVersion, segments }: SnapshotAnalysis): number {
  if (rdbVersion >= FIRST_VALKEY_VERSION) return rdbVersion;
  const [, family, version = ''] = /(redis|valkey)-ver.(\d+\.\d+)/s.exec(headOf(input)) ?? [];
  const named = TARGETS.find((target) => target.family === family && compareVersions(target.version, version) === 0);
  return segments.reduce(
    (newest, { since }) => Math.max(newest, since),
    named?.rdbVersion ?? VERSION_WITH_COMMON_RECORDS,
  );
}

/**
 * Replaces a missing header with an inferred one. A header that is present is replaced only if the checksum confirms
 * it.
 */
function withValidHeader(input: Input, analysis: SnapshotAnalysis, findings: Findings): SnapshotAnalysis {
  const { hasHeader, end } = analysis;
  const rdbVersion = inferVersion(input, analysis);
  if (hasHeader && (analysis.checksum !== 'wrong' || rdbVersion === analysis.rdbVersion)) return analysis;
  const segments = analysis.segments[1]?.start === HEADER_LENGTH ? analysis.segments.slice(1) : analysis.segments;
  const checksum =
    segments.length === 1 && end !== undefined ? checksumAt(input, segments[0].end, rdbVersion) : analysis.checksum;
  if (hasHeader && checksum !== 'valid') return analysis;
  findings.notes.push(`the header is damaged: RDB version ${rdbVersion} was inferred`);
  return { ...analysis, rdbVersion, segments, checksum };
}

function reportGaps(
  input: Input,
  analysis: SnapshotAnalysis,
  placements: Placement[],
  end: number,
  findings: Findings,
): void {
  const { segments } = analysis;
  for (const [index, segment] of segments.entries()) {
    const { error } = segment.stop;
    const next = segments.at(index + 1);
    if (!error) continue;
    const span = { start: segment.end, end: next?.start ?? end };

    const isCut =
      !next &&
      error instanceof TruncatedError &&
      end === input.size &&
      (segment.isCutOff || !endsWithMarker(input, analysis.rdbVersion));
    const keys = findings.lose(input.name, span, isCut ? 'truncated' : 'damaged', error.message);
    const db = segment.sections.at(-1)?.db ?? placements[index].db;
    for (const name of segment.lostNames) keys.add(db, name);
  }
}

function reportChecksum(input: Input, { checksum, segments, end }: SnapshotAnalysis, findings: Findings): void {
  if (segments.length > 1 || end === undefined || (checksum !== 'wrong' && checksum !== 'lost')) return;
  const message =
    checksum === 'wrong'
      ? 'the checksum is wrong, but every record reads: the damage cannot be located, and any key may be altered'
      : 'the checksum is cut off: every record reads, but none can be confirmed';
  findings.doubt(input.name, { start: 0, end }, 'checksum', message);
}

/** Writes the records that the analysis trusts. `end` is where the snapshot's bytes end, as far as can be told. */
export function repairSnapshot(
  input: Input,
  asRead: SnapshotAnalysis,
  end: number,
  findings: Findings,
  sink: ByteSink,
): RepairedSnapshot {
  const analysis = withValidHeader(input, asRead, findings);
  const { rdbVersion } = analysis;
  const { placements, statedKeys } = placeSegments(analysis.segments, end);
  reportGaps(input, analysis, placements, end, findings);
  reportChecksum(input, analysis, findings);
  const copy = new SnapshotCopy(input, analysis, findings, sink);
  copy.write(placements);
  if (statedKeys !== undefined && copy.keys > statedKeys && analysis.checksum !== 'valid') {
    const message = `${copy.keys} keys came out, but the snapshot states ${statedKeys}: some may never have existed`;
    findings.doubt(input.name, { start: 0, end }, 'key-count', message);
  }
  return { rdbVersion, checksum: analysis.checksum, keys: copy.keys, statedKeys };
}
