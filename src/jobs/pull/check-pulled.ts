import { DamageError, UnsupportedError, type Warn } from '../../base/errors.js';
import type { Progress } from '../../io/input/input.js';
import type { OutputFile } from '../../io/output/output-file.js';
import { beginVerifying } from '../common/verify-written.js';
import type { Verdict } from '../verify/verify.js';

interface CheckOptions {
  check?: boolean;
  onProgress?: Progress;
}

/** Passes on the warnings about a received snapshot, and returns its number of keys. Throws unless it is valid. */
export function requireValid({ status, problem, warnings, keys }: Verdict, warn: Warn): number | undefined {
  for (const warning of warnings) warn(warning);
  if (!problem) return keys;
  const { offset, db, key, message } = problem;
  const Kind = status === 'damaged' ? DamageError : UnsupportedError;
  const hint = 'Pass --no-check to keep it all the same.';
  throw new Kind(`the server's snapshot fails verification, so it was not kept: ${message}`, { offset, db, key, hint });
}

/**
 * Call this before a snapshot is received into `file`. It returns a function that seals the file, verifies it unless
 * `check` is false, and then gives the number of keys.
 */
export function beginCheck(file: OutputFile, options: CheckOptions, warn: Warn): () => Promise<number | undefined> {
  const verdict = options.check === false ? undefined : beginVerifying(file, { ...options, isSnapshot: true });
  return async () => {
    file.seal();
    return verdict && requireValid(await verdict(), warn);
  };
}
