import { ToolError } from '../../base/errors.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { fileError } from '../../io/file-error.js';
import { STANDARD_OUTPUT, writeFully } from '../../io/output/write-fully.js';
import { clearProgress } from './progress.js';

/** The reader of standard output has closed the pipe, as `head` does. */
export class ClosedOutputError extends ToolError {}

/** Written synchronously, so that a slow reader holds the job back and output never piles up in memory. */
export const stdout = new ByteWriter((bytes, start, end) => {
  clearProgress();
  try {
    writeFully(STANDARD_OUTPUT, bytes, start, end);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EPIPE' && code !== 'ECONNRESET') throw fileError(error, 'write to', 'standard output');
    throw new ClosedOutputError('standard output was closed before the job had reported all of its result');
  }
});

export function print(line = ''): void {
  stdout.utf8(`${line}\n`);
}
