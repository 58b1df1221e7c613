// The lock on a directory that `serve` or `pull --follow` writes to. It is flock(2) on a plain file: the kernel
// releases it when the process dies, whatever its namespaces, and a copy of the directory does not inherit it. Each
// process that takes the lock appends a line to the file to identify itself. Where flock is unavailable, the first line
// whose process may still be alive holds the lock.

import { appendFileSync, closeSync, constants, fstatSync, openSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { builtin } from '../../runtime/on-first-use.js';
import { orNothing, statsIfAny } from '../file-error.js';
import { isRunning } from './staged-file.js';

const LOCK_NAME = '.redis-tool.lock';
/** The file with a follower's process ID. A follower of version 0.1.0 takes no other lock. */
export const FOLLOWER_PID_NAME = 'follow.pid';
/** In a holder's `names`, stands for everything in the directory. */
export const WHOLE_DIRECTORY = '.';

export interface LockHolder {
  /** Such as `process 7 on web-1`. */
  description: string;
  /** The files and directories that it writes there. */
  names: readonly string[];
  /** The file to remove if the holder is dead after all. Absent when the kernel says that it is alive. */
  staleFile?: string;
}

/** A line of the lock file: a process that took the lock, or tried to. */
interface LockLine {
  id: string;
  pid: number;
  /** In a container every start has the same process ID, so that alone does not show that a line is this process's. */
  startedAt?: number;
  pidNamespace: string | undefined;
  host: string;
  hasFlock: boolean;
  names: readonly string[];
}

type Flock = 'granted' | 'busy' | 'unavailable';

/** The IDs of the lock lines that this thread holds. */
const ourIds = new Set<string>();

const pidNamespace = (): string | undefined => orNothing(() => readlinkSync('/proc/self/ns/pid'));

/** Node has no flock(2). The lock that flock(1) takes on an inherited descriptor lasts until we close ours. */
function flock(descriptor: number, mode: 'exclusive' | 'shared'): Flock {
  const { status, stderr } = builtin('child_process').spawnSync('flock', ['-n', mode === 'shared' ? '-s' : '-x', '0'], {
    stdio: [descriptor, 'ignore', 'pipe'],
  });
  if (status === 0) return 'granted';
  // BusyBox exits with 1 for any failure, but explains all except a conflict.
  return status === 1 && stderr.length === 0 ? 'busy' : 'unavailable';
}

function lockLinesIn(directory: string): LockLine[] {
  const lines = orNothing(() => readFileSync(join(directory, LOCK_NAME), 'utf8').split('\n')) ?? [];
  return lines
    .map((line) => orNothing((): LockLine => JSON.parse(line)))
    .filter((taker): taker is LockLine => Array.isArray(taker?.names));
}

function mayBeAlive(taker: LockLine): boolean {
  if (taker.pidNamespace !== pidNamespace()) return true;
  return taker.pid === process.pid ? taker.startedAt === performance.timeOrigin : isRunning(taker.pid);
}

function asHolder({ pid, host, names }: LockLine): LockHolder {
  return { description: `process ${pid} on ${host}`, names };
}

function followerWithoutLock(directory: string, takers: readonly LockLine[]): LockHolder | undefined {
  const pid = Number(orNothing(() => readFileSync(join(directory, FOLLOWER_PID_NAME), 'latin1')));
  if (!(pid > 0) || pid === process.pid || takers.some((taker) => taker.pid === pid) || !isRunning(pid))
    return undefined;
  return { description: `process ${pid}`, names: [WHOLE_DIRECTORY], staleFile: join(directory, FOLLOWER_PID_NAME) };
}

/** Who holds the lock, given flock's answer. Undefined if nobody does, or if the line `ourId` is the first live one. */
function holderGiven(answer: Flock, directory: string, ourId?: string): LockHolder | undefined {
  const takers = lockLinesIn(directory);
  if (answer === 'busy') {
    const taker = takers.findLast(({ hasFlock }) => hasFlock);
    return taker ? asHolder(taker) : { description: 'another process', names: [WHOLE_DIRECTORY] };
  }
  const first = takers.find(
    (taker) => taker.id === ourId || ((answer === 'unavailable' || !taker.hasFlock) && mayBeAlive(taker)),
  );
  if (first && first.id !== ourId) return { ...asHolder(first), staleFile: join(directory, LOCK_NAME) };
  return followerWithoutLock(directory, takers);
}

/** Who has locked the directory, if anyone. It changes nothing there. */
export function lockHolder(directory: string): LockHolder | undefined {
  const descriptor = orNothing(() => openSync(join(directory, LOCK_NAME), constants.O_RDONLY | constants.O_NONBLOCK));
  if (descriptor === undefined) return followerWithoutLock(directory, []);
  try {
    return holderGiven(flock(descriptor, 'shared'), directory);
  } finally {
    closeSync(descriptor);
  }
}

function openLockFile(path: string): { descriptor: number; answer: Flock } {
  const { O_RDWR, O_CREAT, O_APPEND, O_NOFOLLOW } = constants;
  for (;;) {
    const descriptor = openSync(path, O_RDWR | O_CREAT | O_APPEND | O_NOFOLLOW);
    const answer = flock(descriptor, 'exclusive');
    // A holder removes the file as it ends, and a lock on a removed file keeps nobody out.
    if (fstatSync(descriptor).ino === statsIfAny(path)?.ino) return { descriptor, answer };
    closeSync(descriptor);
  }
}

/**
 * Locks the directory in order to write `names` in it. Returns a function that unlocks it, or else the current holder.
 */
export function tryToLock(directory: string, names: readonly string[]): (() => void) | LockHolder {
  const path = join(directory, LOCK_NAME);
  const { descriptor, answer } = openLockFile(path);
  const id = Math.random().toString(36).slice(2);
  try {
    let rival = holderGiven(answer, directory);
    if (!rival) {
      const host = builtin('os').hostname();
      const hasFlock = answer === 'granted';
      const identity = { pid: process.pid, startedAt: performance.timeOrigin, pidNamespace: pidNamespace(), host };
      const taker: LockLine = { id, ...identity, hasFlock, names };
      appendFileSync(descriptor, `${JSON.stringify(taker)}\n`);
      rival = holderGiven(answer, directory, id);
    }
    if (rival) return rival;
    rmSync(join(directory, FOLLOWER_PID_NAME), { force: true });
    ourIds.add(id);
  } finally {
    if (!ourIds.has(id)) closeSync(descriptor);
  }
  return () => {
    if (!ourIds.delete(id)) return;
    if (fstatSync(descriptor).ino === statsIfAny(path)?.ino) rmSync(path, { force: true });
    closeSync(descriptor);
  };
}
