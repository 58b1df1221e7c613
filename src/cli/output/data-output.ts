// Where a report goes when the job writes data too.

import { UsageError } from '../../base/errors.js';
import { printableText } from '../../base/printable.js';
import { isStandardOutput } from '../../io/output/destination.js';
import { STANDARD_OUTPUT } from '../../io/output/write-fully.js';
import type { Format } from '../shared-options.js';
import { say } from './messages.js';
import { printReport } from './report.js';
import { print } from './stdout.js';
import { isTerminal } from './terminal.js';

export { isStandardOutput };

/** An output's name, safe to print. */
export function outputName(path: string): string {
  return isStandardOutput(path) ? 'standard output' : printableText(path);
}

/** Throws if data for standard output would be mixed with a report, or put raw bytes on a terminal. */
export function checkDataOutput(path: string | undefined, format: Format, content: 'bytes' | 'text' = 'bytes'): void {
  if (!isStandardOutput(path)) return;
  if (format !== 'table') {
    throw new UsageError('the data and the report cannot both go to standard output', {
      hint: '--format and --json are for the report. Leave them out, or name a file for the data. `convert` takes the format of the data in --to.',
    });
  }
  if (content === 'bytes' && isTerminal(STANDARD_OUTPUT)) {
    throw new UsageError('raw bytes are not written to a terminal', { hint: 'Name a file, or redirect the output.' });
  }
}

/** Prints the report of a job that wrote to `output`. The text form goes to stderr if the data went to stdout. */
export function printOutcome<Report extends object>(
  { output, format }: { output?: string; format: Format },
  report: Report,
  linesOf: (report: Report) => Iterable<string>,
): void {
  printReport(format, report, () => {
    for (const line of linesOf(report)) (isStandardOutput(output) ? say : print)(line);
  });
}

/** The servers that an output is for, as a report names them. */
export function recipients({ target, alsoFor }: { target: string; alsoFor?: string }): string {
  return alsoFor ? `${target} or ${alsoFor}` : target;
}
