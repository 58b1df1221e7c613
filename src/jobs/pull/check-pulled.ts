import { DamageError, UnsupportedError, type Warn } from '../../base/errors.js';
import type { Progress } from '../../io/input/input.js';
import type { StagedFile } from '../../io/output/staged-file.js';
import { verify } from '../verify/verify.js';

/**
 * Seals a received snapshot, and verifies it unless `check` is false. Returns the number of keys, if it was verified.
 */
export async function checkPulled(
  file: StagedFile,
  { check = true, onProgress }: { check?: boolean; onProgress?: Progress },
  warn: Warn,
): Promise<number | undefined> {
  file.seal();
  if (!check) return undefined;
  const { status, problem, warnings, keys } = await verify(file.path, {
    onProgress: onProgress && ((_, done, total) => onProgress(file.finalPath, done, total)),
  });
  for (const warning of warnings) warn(warning);
  if (!problem) return keys;
  const { offset, db, key, message } = problem;
  const Kind = status === 'damaged' ? DamageError : UnsupportedError;
  const hint = 'Pass --no-check to keep it all the same.';
  throw new Kind(`the server's snapshot fails verification, so it was not kept: ${message}`, { offset, db, key, hint });
}
