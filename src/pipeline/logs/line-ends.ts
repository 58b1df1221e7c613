// Git, editors and FTP in text mode convert line ends, which is the commonest damage to a log.

import { DamageError } from '../../base/errors.js';
import type { Input } from '../../io/input/input.js';

const SAMPLE_LENGTH = 256;
/** A command's count and its first length, after any annotations. */
const COMMAND_START = /^(?:#.*\r*\n)*\*\d+(\n|\r\r\n|\r)\$\d+\1[!-~]/;
/** The length of a short last word, and that word. */
const COMMAND_END = /\$\d+(\n|\r\r\n)[^\r\n]*\1$/;

const CONVERTED_TO: Readonly<Record<string, string>> = { '\n': 'LF', '\r\r\n': 'CR CR LF', '\r': 'CR' };

const HINT =
  'Git, an editor or FTP in text mode does this. Copy the original again as binary, or else run ' +
  '`redis-tool repair SOURCE --salvage -o repaired`.';

function lineEndAt(part: Input, offset: number, pattern: RegExp): string | undefined {
  return pattern.exec(part.peek(offset, SAMPLE_LENGTH).toString('latin1'))?.[1];
}

function conversionOf(lineEnd: string): string {
  return `the log's line ends were converted from CRLF to ${CONVERTED_TO[lineEnd]}`;
}

/** The error for a record that cannot be read, if its line ends are why. */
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
