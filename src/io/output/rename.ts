import { renameSync, rmdirSync, rmSync } from 'node:fs';
import { sleep } from '../../runtime/sleep.js';
import { orNothing, statsIfAny } from '../file-error.js';

/** What Windows answers when a file is open somewhere. */
const IN_USE = ['EPERM', 'EACCES', 'EBUSY'];
/** A virus scanner or the indexer opens each new file for a moment. */
const PAUSES_MILLISECONDS = [10, 50, 200];

const isInUse = (error: unknown): boolean => IN_USE.includes((error as NodeJS.ErrnoException).code ?? '');

function renamePatiently(from: string, to: string): void {
  for (const pause of PAUSES_MILLISECONDS) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (!isInUse(error)) throw error;
      sleep(pause);
    }
  }
  renameSync(from, to);
}

/**
 * Windows cannot replace a file that is open, as the source of `rewrite --in-place` is, but can move one that Node has
 * opened. A crash between the two steps leaves the old file under a name that is never tidied away.
 */
function replaceOpenFile(from: string, to: string): void {
  const aside = `${to}.replaced-${process.pid}-${Date.now()}`;
  renameSync(to, aside);
  try {
    renamePatiently(from, to);
  } catch (error) {
    renameSync(aside, to);
    throw error;
  }
  orNothing(() => rmSync(aside));
}

/** Renames as POSIX does, also on Windows: a file takes the place of a file, and a directory that of an empty one. */
export function renameOver(from: string, to: string): void {
  if (process.platform !== 'win32') {
    renameSync(from, to);
    return;
  }
  if (statsIfAny(from)?.isDirectory() && statsIfAny(to)?.isDirectory()) rmdirSync(to);
  try {
    renamePatiently(from, to);
  } catch (error) {
    if (!isInUse(error) || !statsIfAny(to)?.isFile()) throw error;
    replaceOpenFile(from, to);
  }
}
