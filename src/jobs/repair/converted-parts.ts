// Git, editors and FTP in text mode convert line ends. This tells which conversion a file has met, and undoes it.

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

const textAt = (input: Input, offset: number): string => input.peek(offset, SAMPLE_LENGTH).toString('latin1');

export const isSnapshotWithAddedCr = (input: Input): boolean => SNAPSHOT_WITH_ADDED_CR.test(textAt(input, 0));

/** Whether a file's last commands have LF as their line end. */
export const endsWithLfCommands = (input: Input): boolean => COMMAND_WITH_LF.test(textAt(input, -SAMPLE_LENGTH));

/** The error that names a conversion as the reason why a walk over a log's commands stopped, if one is. */
export function conversionBehind(input: Input, { offset, error }: Stop): DamageError | undefined {
  if (!error) return undefined;
  return convertedRecordError(input, offset) ?? (hasGainedCr(input, offset) ? new DamageError(GAINED_CR) : undefined);
}

/** Makes copies of files as they were before their conversion, and holds them open. */
export class Restorations {
  private readonly copies: Input[] = [];

  constructor(private readonly findings: Findings) {}

  /** The checksum will tell whether the snapshot had no CRLF of its own that is now taken for a line feed. */
  ofSnapshot(input: Input): Input {
    return this.noted(withoutAddedCr(input, 0));
  }

  /** Of the commands from `start` on. `fault` is the offset of the first that was converted. */
  ofCommands(input: Input, start: number, fault: number): RestoredPart {
    const head = textAt(input, fault);
    const hasAddedCr = /^\*\d+\r/.test(head);
    const plain = hasAddedCr ? withoutAddedCr(input, start) : input;
    try {
      const restored = withCrlfRestored(plain, start);
      this.noted(restored.input);
      // With sound framing, one length that is too small looks the same.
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
