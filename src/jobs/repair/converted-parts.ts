// Git, editors and FTP in text mode convert line ends. This detects which conversion a file has been through, and
// undoes it.

import { DamageError } from '../../base/errors.js';
import type { Input } from '../../io/input/input.js';
import { convertedRecordError } from '../../pipeline/logs/line-ends.js';
import type { Findings } from './findings.js';
import { hasGainedCr, type RestoredPart, withCrlfRestored, withoutAddedCr } from './log/restore-line-ends.js';
import type { Stop } from './log/walker.js';

const SAMPLE_LENGTH = 4096;
/** In a snapshot, the length of the name `redis-bits` is a line feed. */
const SNAPSHOT_WITH_ADDED_CR = /^(REDIS\d|VALKEY)\d{3}\xfa.{0,80}\xfa\r\nredis-bits/s;
const COMMAND_WITH_LF = /\*\d+\n\$\d+\n[\w.]+\n/;
const GAINED_CR = "the line feeds in the log's values were converted to CRLF";

const textAt = (input: Input, offset: number): string => input.peekText(offset, SAMPLE_LENGTH);

export const isSnapshotWithAddedCr = (input: Input): boolean => SNAPSHOT_WITH_ADDED_CR.test(textAt(input, 0));

/** Whether a file's last commands have LF as their line end. */
export const endsWithLfCommands = (input: Input): boolean => COMMAND_WITH_LF.test(textAt(input, -SAMPLE_LENGTH));

/** If converted line ends are why a walk over a log stopped, the error that says so. */
export function conversionError(input: Input, { offset, error }: Stop): DamageError | undefined {
  if (!error) return undefined;
  return convertedRecordError(input, offset) ?? (hasGainedCr(input, offset) ? new DamageError(GAINED_CR) : undefined);
}

/** Makes copies of files with their original line ends, and keeps them open until `close`. */
export class Restorations {
  private readonly copies: Input[] = [];

  constructor(private readonly findings: Findings) {}

  /**
   * Removes the CR before each LF. If the snapshot had a CRLF of its own that this breaks, its checksum will show it.
   */
  ofSnapshot(input: Input): Input {
    return this.noted(withoutAddedCr(input, 0));
  }

  /** Restores the commands from `start` on. `fault` is the offset of the first one that was converted. */
  ofCommands(input: Input, start: number, fault: number): RestoredPart {
    const head = textAt(input, fault);
    const hasAddedCr = /^\*\d+\r/.test(head);
    const plain = hasAddedCr ? withoutAddedCr(input, start) : input;
    try {
      const restored = withCrlfRestored(plain, start);
      this.noted(restored.input);
      // If the framing itself is valid, a single length that is too small would look the same.
      if (/^\*\d+\r\n/.test(head)) restored.uncertain.add(fault);
      return restored;
    } finally {
      if (hasAddedCr) plain.close();
    }
  }

  close(): void {
    for (const copy of this.copies) copy.close();
  }

  private noted(copy: Input): Input {
    const { notes } = this.findings;
    const note = `the line ends of ${copy.name} had been converted, and were restored: offsets count the restored bytes`;
    if (!notes.includes(note)) notes.push(note);
    this.copies.push(copy);
    return copy;
  }
}
