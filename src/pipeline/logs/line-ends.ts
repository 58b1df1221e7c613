// Recognises a log whose CRLFs were converted by Git, an editor or FTP in text mode: the commonest damage to a log.

import { DamageError } from '../../base/errors.js';
import type { Input } from '../../io/input/input.js';

const SAMPLE_LENGTH = 256;
/** Matches a command's `*count` and first `$length` lines with converted line ends, after any annotations. */
const COMMAND_START = /^(?:#.*\r*\n)*\*\d+(\n|\r\r\n|\r)\$\d+\1[!-~]/;
/** Matches a log's last argument and its `$length` line with converted line ends. */
const COMMAND_END = /\$\d+(\n|\r\r\n)[^\r\n]*\1$/;

const CONVERTED_TO: Readonly<Record<string, string>> = { '\n': 'LF', '\r\r\n': 'CR CR LF', '\r': 'CR' };

const HINT =
  'Git, an editor or FTP in text mode does this. Copy the original again as binary. Failing that, ' +
  '`redis-tool repair SOURCE --salvage -o repaired` restores all line ends but a lone CR.';

function lineEndAt(part: Input, offset: number, pattern: RegExp): string | undefined {
  return pattern.exec(part.peekText(offset, SAMPLE_LENGTH))?.[1];
}

function conversionOf(lineEnd: string): string {
  return `the log's line ends were converted from CRLF to ${CONVERTED_TO[lineEnd]}`;
}

/** The error for the unreadable record at `offset`, if converted line ends are the cause. */
export function convertedRecordError(part: Input, offset: number): DamageError | undefined {
  const lineEnd = lineEndAt(part, offset, COMMAND_START);
  return lineEnd === undefined ? undefined : new DamageError(conversionOf(lineEnd), { offset, hint: HINT });
}

/** For damage in a log's snapshot: names the likely cause, if the commands after it were converted. */
export function suspectConvertedBase(error: unknown, parts: readonly Input[]): void {
  if (!(error instanceof DamageError)) return;
  for (const part of parts) {
    const lineEnd = lineEndAt(part, 0, COMMAND_START) ?? lineEndAt(part, -SAMPLE_LENGTH, COMMAND_END);
    if (lineEnd === undefined) continue;
    error.hint = `The likely cause is that ${conversionOf(lineEnd)}. ${HINT}`;
    return;
  }
}
