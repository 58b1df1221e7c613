import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../../io/file-error.js';
import { FOLLOWER_PID_NAME, WHOLE_DIRECTORY } from '../../io/output/directory-lock.js';
import { claimDirectory } from '../../io/output/in-use.js';

/**
 * Keeps other writers out of a follower's directory, and writes its process ID there. Returns a function that unlocks.
 */
export function lockDirectory(directory: string): () => void {
  const pidFile = join(directory, FOLLOWER_PID_NAME);
  const unlock = claimDirectory(directory, [WHOLE_DIRECTORY]);
  function release(): void {
    rmSync(pidFile, { force: true });
    unlock();
  }
  try {
    writeFileSync(pidFile, `${process.pid}\n`);
  } catch (error) {
    release();
    throw fileError(error, 'write', directory);
  }
  return release;
}
