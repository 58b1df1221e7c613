import { readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../errors.js';
import { withFileErrors } from '../../sources/files/file-error.js';
import { isRunning } from '../../sources/outputs/staged-file.js';

const LOCK_NAME = 'follow.pid';
/** In a container each run has the same process ID, so a lock with ours is live only if it is among these. */
const ourLocks = new Set<string>();

function isLive(path: string, processId: number): boolean {
  return processId === process.pid ? ourLocks.has(path) : processId > 0 && isRunning(processId);
}

function tryToCreate(path: string): boolean {
  try {
    writeFileSync(path, `${process.pid}\n`, { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  }
}

/** Keeps a second follower out of a directory, but not the successor of one that was killed. Returns the release. */
export function lockDirectory(directory: string): () => void {
  return withFileErrors('write', directory, () => {
    const path = join(realpathSync(directory), LOCK_NAME);
    while (!tryToCreate(path)) {
      const holder = Number(readFileSync(path, 'latin1'));
      if (isLive(path, holder)) {
        const hint = `If that is no redis-tool, remove ${LOCK_NAME} from the directory.`;
        throw new UsageError(`process ${holder} is already writing this log`, { file: directory, hint });
      }
      rmSync(path);
    }
    ourLocks.add(path);
    return () => {
      ourLocks.delete(path);
      rmSync(path, { force: true });
    };
  });
}
