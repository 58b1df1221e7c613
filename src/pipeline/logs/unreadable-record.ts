import { DamageError, TruncatedError } from '../../base/errors.js';
import { CommandReader } from '../../formats/aof/command-reader.js';
import type { Input } from '../../io/input/input.js';
import { convertedRecordError } from './line-ends.js';

/** How much of the file is searched at a time. */
const WINDOW_SIZE = 2 ** 20;
/** Matches the end of one record, followed by the `*count`, first `$length` and name of a command. */
const COMMAND_START = /\r\n(?=\*\d{1,9}\r\n\$\d\d?\r\n[\w.-]{1,64}\r\n)/g;
const MAX_COMMAND_START = 96;

function isWholeCommand(part: Input, offset: number): boolean {
  try {
    new CommandReader(part.seekingReader().fork(offset)).readCommand();
    return true;
  } catch (error) {
    if (error instanceof DamageError) return false;
    throw error;
  }
}

/**
 * The offset of the first complete command after `offset`, where a command seems to run past the end of the file. After
 * a crash there is none. If there is one, a corrupt length has swallowed it.
 */
function wholeCommandAfter(part: Input, offset: number): number | undefined {
  for (let start = offset; start < part.size; start += WINDOW_SIZE) {
    const window = part.peekText(start, WINDOW_SIZE + MAX_COMMAND_START);
    for (const { index } of window.matchAll(COMMAND_START)) {
      if (isWholeCommand(part, start + index + 2)) return start + index + 2;
    }
  }
  return undefined;
}

/**
 * Diagnoses the record at `offset`, whose reading threw `error`. Returns the error to report, or undefined if the log
 * is merely truncated there.
 */
export function diagnoseRecord(error: unknown, part: Input, offset: number): unknown {
  if (!(error instanceof DamageError)) return error;
  const conversion = convertedRecordError(part, offset);
  if (conversion || !(error instanceof TruncatedError)) return conversion ?? error;
  const whole = wholeCommandAfter(part, offset);
  if (whole === undefined) return undefined;
  return new DamageError(
    `a length runs past the end of the log, and the log was not just cut off there: a whole command follows at offset ${whole}`,
  );
}
