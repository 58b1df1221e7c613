import { ByteWriter } from '../../bytes/byte-writer.js';
import { fileError } from '../../sources/files/file-error.js';
import { STANDARD_OUTPUT, writeFully } from '../../sources/outputs/write-fully.js';
import { clearProgress } from './progress.js';

/** Written synchronously, so that a slow reader holds the job back and output never piles up in memory. */
export const stdout = new ByteWriter((bytes, start, end) => {
  clearProgress();
  try {
    writeFully(STANDARD_OUTPUT, bytes, start, end);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EPIPE' ? error : fileError(error, 'write to', 'standard output');
  }
});

export function print(line = ''): void {
  stdout.utf8(`${line}\n`);
}
