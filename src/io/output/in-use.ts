// Stops every job from overwriting files that a running server or follower is using.

import { constants, readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ToolError, UsageError } from '../../base/errors.js';
import { parseManifest } from '../../formats/aof/manifest.js';
import { isSameFile, orNothing, statsIfAny, withFileErrors } from '../file-error.js';
import { manifestsIn } from '../input/manifests.js';
import { type LockHolder, lockHolder, tryToLock, WHOLE_DIRECTORY } from './directory-lock.js';

const OUTPUT_HINT = 'Stop that process first, or choose another output.';
const DIRECTORY_HINT = 'Stop that process first, or choose another directory.';

interface WatchedFile {
  path: string;
  stats: Stats;
  isInLog: boolean;
}

const parentsOf = (paths: readonly string[]): string[] => [...new Set(paths.map((path) => dirname(path)))];

/** Resolves symbolic links, even if the path's last component does not exist yet. */
function realPath(path: string): string {
  const parent = dirname(resolve(path));
  return orNothing(() => realpathSync(path)) ?? join(orNothing(() => realpathSync(parent)) ?? parent, basename(path));
}

/** Each multi-part log of the directory, as the paths of its manifest and parts. */
function logsIn(directory: string): string[][] {
  return (orNothing(() => manifestsIn(directory)) ?? []).map((manifest) => {
    const listed = orNothing(() => parseManifest(readFileSync(join(directory, manifest), 'latin1')).files) ?? [];
    return [manifest, ...listed.map(({ name }) => name)].map((name) => join(directory, name));
  });
}

/**
 * The files that replacing `paths` would affect. For a part of a multi-part log that is the whole log: a server keeps
 * only the last part open, but needs them all.
 */
function affectedFiles(paths: readonly string[]): WatchedFile[] {
  const logsBeside = parentsOf(paths).flatMap(logsIn);
  return paths.flatMap((path) => {
    const logs = statsIfAny(path)?.isDirectory() ? logsIn(path) : logsBeside.filter((log) => log.includes(path));
    return (logs.length > 0 ? logs.flat() : [path]).flatMap((file) => {
      const stats = statsIfAny(file);
      return stats?.isFile() ? { path: file, stats, isInLog: logs.length > 0 } : [];
    });
  });
}

/** Whether the descriptor that a /proc/PID/fdinfo file describes is open for writing. */
function isOpenForWriting(descriptorInfo: string, { stats, isInLog }: WatchedFile): boolean {
  const flags = Number.parseInt(/^flags:\s*(\d+)/m.exec(readFileSync(descriptorInfo, 'latin1'))?.[1] ?? '0', 8);
  // A caller may well keep open the empty temporary file that it has made for our output.
  const isPlaceholder = stats.size === 0 && !isInLog && !(flags & constants.O_APPEND);
  return (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0 && !isPlaceholder;
}

/**
 * Throws if a process has one of the files open for writing. It sees only what /proc shows: on Linux, the processes of
 * this PID namespace that this user may inspect.
 */
function refuseOpenFiles(files: readonly WatchedFile[], hint: string, exceptProcess?: number): void {
  if (files.length === 0) return;
  const processIds = orNothing(() => readdirSync('/proc'))?.filter((name) => /^\d+$/.test(name)) ?? [];
  for (const processId of processIds.filter((id) => Number(id) !== exceptProcess)) {
    for (const descriptor of orNothing(() => readdirSync(`/proc/${processId}/fd`)) ?? []) {
      const opened = orNothing(() => statSync(`/proc/${processId}/fd/${descriptor}`));
      const file = files.find(({ stats }) => isSameFile(stats, opened));
      if (!file || !orNothing(() => isOpenForWriting(`/proc/${processId}/fdinfo/${descriptor}`, file))) continue;
      const problem = `process ${processId} has the file open for writing, and what it adds would be lost`;
      throw new ToolError(problem, { file: file.path, hint });
    }
  }
}

function lockedError({ description, staleFile }: LockHolder, file: string, hint: string): UsageError {
  return new UsageError(`${description} is already writing here, and has locked it`, {
    file,
    hint: staleFile ? `${hint} If it has ended, or is no redis-tool, remove ${staleFile}.` : hint,
  });
}

/** Throws if a path's directory is locked, and the lock lists that path among those that its holder writes. */
function refuseNamed(paths: readonly string[], hint: string): void {
  for (const parent of parentsOf(paths)) {
    const holder = lockHolder(parent);
    const named = holder?.names.map((name) => join(parent, name)).find((path) => paths.includes(path));
    if (holder && named) throw lockedError(holder, named, hint);
  }
}

/** Throws if one of the files or log directories is locked, or belongs to a log that some process is writing. */
export function requireUnused(paths: readonly string[], hint = OUTPUT_HINT): void {
  const realPaths = paths.map(realPath);
  const directories = parentsOf(realPaths.filter((path) => statsIfAny(path)?.isFile()));
  refuseNamed([...realPaths, ...directories], hint);
  for (const path of [...realPaths, ...directories]) {
    const holder = lockHolder(path);
    if (holder?.names.includes(WHOLE_DIRECTORY)) throw lockedError(holder, path, hint);
  }
  refuseOpenFiles(affectedFiles(realPaths), hint);
}

/**
 * `requireUnused` for what an output will replace. Returns the check to run just before the commit, which also refuses
 * a file that has grown meanwhile: that is the only sign of a server that /proc does not show.
 */
export function watchOutputs(paths: readonly string[]): () => void {
  requireUnused(paths);
  const watched = affectedFiles(paths.map(realPath));
  return () => {
    requireUnused(paths);
    for (const { path, stats, isInLog } of watched) {
      const present = statsIfAny(path);
      // A lone file that was replaced as a whole has nobody appending to it.
      if (isSameFile(stats, present) ? present?.size === stats.size : !isInLog) continue;
      throw new ToolError('another process has written to the file meanwhile, so it is left as it is', {
        file: path,
        hint: OUTPUT_HINT,
      });
    }
  };
}

/**
 * Locks `names` in a directory against other writers, or throws if one is there. Returns a function that unlocks them.
 */
export function claimDirectory(directory: string, names: readonly string[]): () => void {
  const real = realPath(directory);
  const release = withFileErrors('lock', directory, () => tryToLock(real, names));
  if (typeof release !== 'function') throw lockedError(release, directory, DIRECTORY_HINT);
  try {
    // A follower's directory may be a server's `appenddirname`. Each looks for the other's lock after taking its own.
    const paths = names.map((name) => join(real, name));
    if (paths.includes(real)) refuseNamed([real], DIRECTORY_HINT);
    for (const path of paths.filter((each) => each !== real)) {
      const holder = lockHolder(path);
      if (holder) throw lockedError(holder, path, DIRECTORY_HINT);
    }
    // Our own writers hold the lock while they write, but may close their last file a moment after its release.
    refuseOpenFiles(affectedFiles(paths), DIRECTORY_HINT, process.pid);
    return release;
  } catch (error) {
    release();
    throw error;
  }
}
