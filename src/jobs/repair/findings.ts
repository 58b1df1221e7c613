import type { Slice } from '../../base/slice.js';
import type { Input } from '../../io/input/input.js';
import type { KeyName } from '../../model/losses.js';

/** One item of a repair's report, about a range of the source's bytes. */
export interface Finding<Reason> {
  reason: Reason;
  message: string;
  file: string;
  offset: number;
  /** Undefined for a file that is missing. */
  length: number | undefined;
  /** The keys whose names can be read there, up to 1,000. */
  keys: KeyName[];
  /** Whether `keys` was cut off at that limit. */
  moreKeys: boolean;
}

/** Bytes that are not in the output. */
export type LostRange = Finding<
  'damaged' | 'truncated' | 'transaction' | 'duplicate' | 'after-damage' | 'missing' | 'unlisted'
>;

/** Bytes that are in the output, but may not give what the server had. */
export type Doubt = Finding<
  | 'next-to-damage'
  | 'zeros'
  | 'odd-name'
  | 'duplicate'
  | 'database'
  | 'maybe-embedded'
  | 'after-loss'
  | 'transaction'
  | 'mended'
  | 'unknown-command'
  | 'line-ends'
  | 'key-count'
  | 'checksum'
  | 'manifest'
>;

export interface ByteRange {
  start: number;
  end: number;
}

const MAX_LISTED_KEYS = 1000;

/** Adds keys to a finding, each once. */
export class KeyList {
  private readonly listed = new Set<string>();

  constructor(private readonly finding: Finding<string>) {}

  add(db: number, key: Slice): void {
    const { finding, listed } = this;
    if (finding.moreKeys) return;
    const id = `${db} ${key.toLatin1()}`;
    if (listed.has(id)) return;
    if (listed.size === MAX_LISTED_KEYS) finding.moreKeys = true;
    else finding.keys.push({ db, key: key.toBuffer() });
    listed.add(id);
  }
}

function record<Reason extends string>(
  findings: Finding<Reason>[],
  file: string,
  { start, end }: ByteRange,
  reason: Reason,
  message: string,
): KeyList {
  const length = reason === 'missing' ? undefined : end - start;
  const finding = { reason, message, file, offset: start, length, keys: [], moreKeys: false };
  findings.push(finding);
  return new KeyList(finding);
}

export const wholeOf = ({ size }: Input): ByteRange => ({ start: 0, end: size });
export const NO_BYTES: ByteRange = { start: 0, end: 0 };

/** Collects a repair's report: what was lost, what is in doubt, and what was fixed. */
export class Findings {
  readonly lost: LostRange[] = [];
  readonly doubts: Doubt[] = [];
  /** What was fixed or left out without any loss of data. */
  readonly notes: string[] = [];

  lose(file: string, span: ByteRange, reason: LostRange['reason'], message: string): KeyList {
    return record(this.lost, file, span, reason, message);
  }

  doubt(file: string, span: ByteRange, reason: Doubt['reason'], message: string): KeyList {
    return record(this.doubts, file, span, reason, message);
  }
}
