import { basename } from 'node:path';
import { printableText } from '../../base/printable.js';
import type { Progress } from '../../io/input/input.js';
import { STANDARD_ERROR } from '../../io/output/write-fully.js';
import { builtin } from '../../runtime/on-first-use.js';
import { writeToStderr } from './stderr.js';
import { isTerminal } from './terminal.js';
import { formatBar, formatDuration, formatSize } from './units.js';

const QUIET_MILLISECONDS = 1000;
const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 20;
const ERASE_LINE = '\r\x1b[K';

let isShown = false;

export function clearProgress(): void {
  if (isShown) writeToStderr(ERASE_LINE);
  isShown = false;
}

function progressLine(file: string, done: number, total: number, bytesPerSecond: number): string {
  const bar = formatBar(done, total, BAR_WIDTH).padEnd(BAR_WIDTH, '░');
  const left = formatDuration(((total - done) / bytesPerSecond) * 1000);
  return `${bar} ${Math.floor((100 * done) / total)}%  ${formatSize(bytesPerSecond)}/s  ${left} left  ${printableText(basename(file))}`;
}

/** On a terminal, draws a bar once a job has run for a second. The job is synchronous, so no timer could draw it. */
export function progressBar(): Progress | undefined {
  if (!isTerminal(STANDARD_ERROR) || process.env.TERM === 'dumb') return undefined;
  // On a job's thread, `process.stderr` is not the terminal.
  const { columns } = new (builtin('tty').WriteStream)(STANDARD_ERROR);
  let nextDraw = Date.now() + QUIET_MILLISECONDS;
  let pass = { file: '', done: 0, startedAt: 0, startedFrom: 0 };
  process.once('exit', clearProgress);
  return (file, done, total) => {
    const now = Date.now();
    if (file !== pass.file || done < pass.done) pass = { file, done, startedAt: now, startedFrom: done };
    pass.done = done;
    if (now < nextDraw || now === pass.startedAt) return;
    nextDraw = now + REDRAW_MILLISECONDS;
    const line = progressLine(file, done, total, ((done - pass.startedFrom) / (now - pass.startedAt)) * 1000);
    writeToStderr(ERASE_LINE + line.slice(0, (columns || 80) - 1));
    isShown = true;
  };
}
