import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { orNothing, statsIfAny, withFileErrors } from '../file-error.js';
import { type Input, openFile } from './input.js';
import { MANIFEST_SUFFIX } from './manifests.js';

/** A directory, or the inside of an archive. Paths are relative to it, with `/` between names. */
export interface Folder {
  /** For messages. */
  name: string;
  isArchive: boolean;
  /** The files that may be the source. */
  paths(): string[];
  /** Returns undefined if there is no such file. The input stays readable after the folder is closed. */
  open(path: string): Input | undefined;
  close(): void;
}

/** The files of a directory, and the manifests one level down, where a server keeps its `appenddirname`. */
function pathsIn(directory: string): string[] {
  return withFileErrors('list', directory, () => readdirSync(directory)).flatMap((name) => {
    const path = join(directory, name);
    if (!statsIfAny(path)?.isDirectory()) return [name];
    const inside = orNothing(() => readdirSync(path)) ?? [];
    return inside.filter((inner) => inner.includes(MANIFEST_SUFFIX)).map((inner) => `${name}/${inner}`);
  });
}

export function diskFolder(directory: string): Folder {
  return {
    name: directory,
    isArchive: false,
    paths: () => pathsIn(directory),
    open(relative): Input | undefined {
      const path = join(directory, relative);
      const stats = withFileErrors('open', path, () => statSync(path, { throwIfNoEntry: false }));
      return stats?.isFile() ? openFile(path) : undefined;
    },
    close(): void {},
  };
}
