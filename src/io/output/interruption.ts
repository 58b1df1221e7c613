// What a program must know in order to end a job at any moment and leave no temporary file. The library handles no
// signals, so nothing here has an effect until the command line sets a watcher.

export interface OutputWatcher {
  /** Told of a temporary file or directory just before it is made. */
  noteTemporary(path: string): void;
  /** Runs short work, during which the job must not be ended. Calls may be nested. */
  uninterrupted<T>(work: () => T): T;
}

let watcher: OutputWatcher | undefined;

export function setOutputWatcher(newWatcher: OutputWatcher): void {
  watcher = newWatcher;
}

/** For steps that would leave stray files if only some of them were done. */
export function uninterrupted<T>(work: () => T): T {
  return watcher ? watcher.uninterrupted(work) : work();
}

export function createTemporary<T>(path: string, create: () => T): T {
  return uninterrupted(() => {
    watcher?.noteTemporary(path);
    return create();
  });
}
