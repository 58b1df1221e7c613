// Lets another thread stop a job at any moment without leaving temporary files: the command line's on a signal, and a
// library caller's on an abort. Nothing here has an effect until the job's thread sets a watcher.

import type { TransferOptions } from '../bucket/transfer.js';

/** The parts of an upload are stored, and charged for, until it is completed or aborted. */
export interface BegunUpload {
  url: string;
  options: TransferOptions;
  id: string;
}

interface OutputWatcher {
  /** Called just before a temporary file or directory is created, or just after an upload has begun. */
  noteTemporary(temporary: string | BegunUpload): void;
  /** Runs short work, during which the job must not be ended. Calls may be nested. */
  uninterrupted<T>(work: () => T): T;
  /** Called just before any part of an output can be seen under its final name. */
  noteCommit?(): void;
}

let watcher: OutputWatcher | undefined;

export function setOutputWatcher(newWatcher: OutputWatcher | undefined): void {
  watcher = newWatcher;
}

/** Runs `work` with signals deferred: for steps that would leave stray files if only some of them were done. */
export function uninterrupted<T>(work: () => T): T {
  return watcher ? watcher.uninterrupted(work) : work();
}

export function createTemporary<T>(path: string, create: () => T): T {
  return uninterrupted(() => {
    watcher?.noteTemporary(path);
    return create();
  });
}

export function beginUpload(begin: () => BegunUpload): void {
  uninterrupted(() => {
    const upload = begin();
    watcher?.noteTemporary(upload);
  });
}

export function beginCommit(): void {
  watcher?.noteCommit?.();
}
