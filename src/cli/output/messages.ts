import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Place, ToolError } from '../../base/errors.js';
import { printable, printableText } from '../../base/printable.js';
import { isPartName } from '../../formats/aof/manifest.js';
import { beyondUlimit } from '../../runtime/memory-limits.js';
import { clearProgress } from './progress.js';
import { writeToStderr } from './stderr.js';
import { messageStyle } from './style.js';
import { SHOWN_BYTES } from './wording.js';

/** Prints a line on stderr. */
export function say(line: string): void {
  clearProgress();
  writeToStderr(`${line}\n`);
}

export function warn(message: string): void {
  say(`${messageStyle.yellow('warning:')} ${printableText(message)}`);
}

/** Where an error is, such as `dump.rdb, offset 93, db 0, key user:1`. */
export function describePlace({ file, offset, line, db, key, command, commandNumber }: Place): string {
  const number = commandNumber === undefined ? undefined : `#${commandNumber}`;
  const parts = [
    file && printableText(file),
    offset !== undefined && `offset ${offset}`,
    line !== undefined && `line ${line}`,
    (command ?? number) && ['command', number, command].filter(Boolean).join(' '),
    db !== undefined && `db ${db}`,
    key && `key ${printable(key, SHOWN_BYTES)}`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** The source that `file` is or belongs to, as a word for a shell. */
function repairSource(file: string | undefined): string {
  if (!file || !existsSync(file)) return 'SOURCE';
  const source = isPartName(file) ? dirname(file) : file;
  return /^[\w./][\w./+:@-]*$/.test(source) ? source : `'${source.replace(/^-/, './-').replaceAll("'", "'\\''")}'`;
}

/** An error's own hint or, for damage that has none, how to repair it. */
export function hintFor(
  { code, hint }: Pick<ToolError, 'code' | 'hint'>,
  { file, line, offset }: Place,
): string | undefined {
  if (hint || (code !== 'damaged' && code !== 'truncated')) return hint;
  if (line !== undefined) return 'Correct that line, or compare the file with the original that it was copied from.';
  const repair = `redis-tool repair ${repairSource(file)} -o repaired`;
  if (offset === 0)
    return `Check that this is the right file. If it is, and its start is damaged, try \`${repair} --salvage\`.`;
  return `If you have no good copy, \`${repair}\` saves what comes before the damage. Add --salvage for what follows it too.`;
}

function isOutOfMemory(error: unknown): boolean {
  if (error instanceof RangeError) return /allocat|memory/i.test(error.message);
  return /^ERR_(WORKER_OUT_OF_MEMORY|MEMORY_ALLOCATION_FAILED)$/.test((error as NodeJS.ErrnoException)?.code ?? '');
}

function explained(error: unknown): ToolError {
  if (error instanceof ToolError) return error;
  const message = error instanceof Error ? error.message : String(error);
  if (isOutOfMemory(error)) {
    return (
      beyondUlimit() ??
      new ToolError('there is not enough memory for this job', {
        hint: 'For a log, a lower --max-memory replays it in parts.',
      })
    );
  }
  if (process.env.REDIS_TOOL_DEBUG) say(String((error as Error).stack));
  return new ToolError(`internal error: ${message}`, {
    hint: 'This is a bug in redis-tool. REDIS_TOOL_DEBUG=1 shows where.',
  });
}

export function reportFailure(failure: unknown): void {
  const error = explained(failure);
  const place = describePlace(error.place);
  const hint = hintFor(error, error.place);
  say(`${messageStyle.red('error:')} ${place && `${place}: `}${printableText(error.message)}`);
  if (hint) say(messageStyle.dim(printableText(hint)));
}
