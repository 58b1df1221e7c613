import { type Stats, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { ToolError } from '../base/errors.js';
import { looksLikeAddress } from '../remote/url.js';

const NO_ROOM = 'Free some space on that disk, or write to another.';
const ONE_SLASH = /^(s3|https?|rediss?|valkeys?):\/[^/]/i;
const OTHER_SCHEME =
  'Buckets are named s3://. For another service, set AWS_ENDPOINT_URL to its S3 endpoint, or use its own tool.';
const HINTS: Readonly<Record<string, string>> = {
  EACCES: "Check its permissions and those of its directory. A server's files often belong to the user redis.",
  EDQUOT: NO_ROOM,
  ENOSPC: NO_ROOM,
  EISDIR: 'Name a file, not a directory.',
  ENOTDIR: 'A part of this path is a file, where a directory is needed.',
  EMFILE: 'Raise the limit on open files, as with `ulimit -n 4096`.',
  EROFS: 'Write to another disk.',
};

function hintFor(code: string, action: string, file: string): string | undefined {
  if (code !== 'ENOENT') return action === 'run' ? undefined : HINTS[code];
  if (ONE_SLASH.test(file)) return 'A URL has two slashes after its colon.';
  if (/^\w{2,}:\/\//.test(file)) return OTHER_SCHEME;
  if (/^~[/\\]/.test(file))
    return 'The shell has not expanded the ~. Write it outside the quotes, or give the full path.';
  if (action === 'write') return `Check that the directory ${dirname(file)} exists.`;
  if (action === 'run' && file.includes(' '))
    return 'Give the program and its arguments as separate words, without quotes around them all.';
  if (action === 'run') return 'Check that it is installed, and on the PATH.';
  return action === 'open' && looksLikeAddress(file) ? `A server is named by its URL: redis://${file}` : undefined;
}

/** Turns a failed system call into an error for the user. Any other error is returned as it is. */
export function fileError(error: unknown, action: string, file: string): unknown {
  const { errno, code = '' } = error as NodeJS.ErrnoException;
  if (error instanceof ToolError || errno === undefined) return error;
  return new ToolError(`cannot ${action} it: ${getSystemErrorMap().get(errno)?.[1] ?? code}`, {
    file,
    hint: hintFor(code, action, file),
  });
}

/** Runs file operations, and throws their failure as a `fileError`. */
export function withFileErrors<T>(action: string, file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw fileError(error, action, file);
  }
}

/** Returns undefined if `read` throws: for files that may be missing or unreadable. */
export function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export function statsIfAny(path: string): Stats | undefined {
  return orNothing(() => statSync(path));
}

export function isSameFile(a: Stats, b: Stats | undefined): boolean {
  return a.ino === b?.ino && a.dev === b.dev;
}
