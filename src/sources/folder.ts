import { readdirSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { orNothing, withFileErrors } from './file-error.js';
import { type Input, openFile } from './input.js';

/** A directory, or the inside of an archive. Paths are relative to it, with `/` between names. */
export interface Folder {
  /** For messages. */
  name: string;
  isArchive: boolean;
  /** The files that may be the source. */
  paths(): string[];
  /** Returns undefined if there is no such file. What it opens outlasts the folder. */
  open(path: string): Input | undefined;
  close(): void;
}

const statsOf = (path: string): Stats | undefined => orNothing(() => statSync(path));

/** The manifests in a directory, without those that a server has not finished writing. */
export function manifestsIn(directory: string): string[] {
  const names = withFileErrors('list', directory, () => readdirSync(directory));
  return names.filter((name) => name.endsWith('.manifest') && !name.startsWith('temp-')).sort();
}

/** A server keeps its snapshot in its data directory and its log one level down, so nothing else there is looked at. */
function pathsIn(directory: string): string[] {
  return withFileErrors('list', directory, () => readdirSync(directory)).flatMap((name) => {
    const path = join(directory, name);
    if (!statsOf(path)?.isDirectory()) return [name];
    const inside = orNothing(() => readdirSync(path)) ?? [];
    return inside.filter((inner) => inner.includes('.manifest')).map((inner) => `${name}/${inner}`);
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
