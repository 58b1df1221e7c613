import { TruncatedError } from '../../../base/errors.js';
import type { ByteSink } from '../../../cursors/byte-writer.js';
import { FIRST_VALKEY_VERSION, HEADER_LENGTH } from '../../../encoding/rdb/constants.js';
import type { Input } from '../../../io/input/input.js';
import { compareVersions } from '../../../model/server-version.js';
import { TARGETS } from '../../../model/target.js';
import type { Findings } from '../findings.js';
import { SnapshotCopy } from './copy.js';
import { type Placement, takeCensus } from './databases.js';
import { type ChecksumVerdict, checksumAt, endsWithMarker } from './ends.js';
import { headOf, type Survey } from './survey.js';

export interface RepairedSnapshot {
  rdbVersion: number;
  /** The source's. */
  checksum: ChecksumVerdict;
  keys: number;
  /** How many the source says that it has, in the databases that were reached. */
  statedKeys: number | undefined;
}

/** The first version with every record that is not a key, functions and slot sizes aside. */
const VERSION_WITH_COMMON_RECORDS = 9;

/** In place of a damaged header: that of the server which the file names, or the oldest that has its types. */
function inferVersion(input: Input, { rdbVersion, runs }: Survey): number {
  if (rdbVersion >= FIRST_VALKEY_VERSION) return rdbVersion;
  const [, family, version = ''] = /(redis|valkey)-ver.(\d+\.\d+)/s.exec(headOf(input)) ?? [];
  const named = TARGETS.find((target) => target.family === family && compareVersions(target.version, version) === 0);
  return runs.reduce((newest, { since }) => Math.max(newest, since), named?.rdbVersion ?? VERSION_WITH_COMMON_RECORDS);
}

/** Where the header is all that may be wrong, the checksum can confirm the one that is inferred. */
function withSoundHeader(input: Input, survey: Survey, findings: Findings): Survey {
  const { hasHeader, end } = survey;
  const rdbVersion = inferVersion(input, survey);
  if (hasHeader && (survey.checksum !== 'wrong' || rdbVersion === survey.rdbVersion)) return survey;
  const runs = survey.runs[1]?.start === HEADER_LENGTH ? survey.runs.slice(1) : survey.runs;
  const checksum =
    runs.length === 1 && end !== undefined ? checksumAt(input, runs[0].end, rdbVersion) : survey.checksum;
  if (hasHeader && checksum !== 'valid') return survey;
  findings.notes.push(`the header is damaged: RDB version ${rdbVersion} was inferred`);
  return { ...survey, rdbVersion, runs, checksum };
}

function reportGaps(input: Input, survey: Survey, placements: Placement[], end: number, findings: Findings): void {
  const { runs } = survey;
  for (const [index, run] of runs.entries()) {
    const { error } = run.stop;
    const next = runs.at(index + 1);
    if (!error) continue;
    const span = { start: run.end, end: next?.start ?? end };

    const isCut =
      !next &&
      error instanceof TruncatedError &&
      end === input.size &&
      (run.isCutOff || !endsWithMarker(input, survey.rdbVersion));
    const keys = findings.lose(input.name, span, isCut ? 'truncated' : 'damaged', error.message);
    const db = run.sections.at(-1)?.db ?? placements[index].db;
    for (const name of run.lostNames) keys.add(db, name);
  }
}

function reportChecksum(input: Input, { checksum, runs, end }: Survey, findings: Findings): void {
  if (runs.length > 1 || end === undefined || (checksum !== 'wrong' && checksum !== 'lost')) return;
  const message =
    checksum === 'wrong'
      ? 'the checksum is wrong, but every record reads: the damage cannot be located, and any key may be altered'
      : 'the checksum is cut off: every record reads, but none can be confirmed';
  findings.doubt(input.name, { start: 0, end }, 'checksum', message);
}

/** Writes what the survey believes. `end` is where the snapshot's bytes end, as far as anyone can tell. */
export function repairSnapshot(
  input: Input,
  asRead: Survey,
  end: number,
  findings: Findings,
  sink: ByteSink,
): RepairedSnapshot {
  const survey = withSoundHeader(input, asRead, findings);
  const { rdbVersion } = survey;
  const { placements, statedKeys } = takeCensus(survey.runs, end);
  reportGaps(input, survey, placements, end, findings);
  reportChecksum(input, survey, findings);
  const copy = new SnapshotCopy(input, survey, findings, sink);
  copy.write(placements);
  if (statedKeys !== undefined && copy.keys > statedKeys && survey.checksum !== 'valid') {
    const message = `${copy.keys} keys came out, but the snapshot states ${statedKeys}: some may never have existed`;
    findings.doubt(input.name, { start: 0, end }, 'key-count', message);
  }
  return { rdbVersion, checksum: survey.checksum, keys: copy.keys, statedKeys };
}
