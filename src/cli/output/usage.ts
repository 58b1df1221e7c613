import type { OutputConfiguration } from 'commander';
import { writeToStderr } from './stderr.js';
import { ClosedOutputError, stdout } from './stdout.js';

/** Routes Commander's help through our streams, ignoring a closed pipe. Its errors are left to `usage-errors.ts`. */
export const USAGE_OUTPUT: OutputConfiguration = {
  writeOut(text): void {
    try {
      stdout.utf8(text);
      stdout.flush();
    } catch (error) {
      if (!(error instanceof ClosedOutputError)) throw error;
    }
  },
  writeErr: writeToStderr,
  outputError(): void {},
};
