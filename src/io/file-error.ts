import { type Stats, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { ToolError } from '../base/errors.js';

/** Turns a failed system call into an error for the user. Any other error is returned as it is. */
export function fileError(error: unknown, action: string, file: string): unknown {
  const { errno, code } = error as NodeJS.ErrnoException;
  if (error instanceof ToolError || errno === undefined) return error;
  return new ToolError(`cannot ${action} it: ${getSystemErrorMap().get(errno)?.[1] ?? code}`, { file });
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
