import { isDeepStrictEqual } from 'node:util';
import { locate } from '../base/errors.js';
import type { Extras } from '../model/entry.js';

type Libraries = Pick<Extras, 'functions' | 'writer'>;

/** Throws for a function library that stops a server, which compiles each one while it loads. */
export type LibraryCheck = (libraries: Libraries, file: string) => void;

/**
 * The last libraries that compiled. The sides of a diff and the shards of a cluster mostly have the same ones, and
 * starting Lua is slow.
 */
let latestValid: Libraries | undefined;

/** Compiling a library needs the engine, which is imported only now to keep start-up quick. */
export async function loadLibraryCheck(): Promise<LibraryCheck> {
  const { createEngine } = await import('../commands/create-engine.js');
  return ({ functions, writer }, file) => {
    const libraries = { functions: [...functions], writer };
    if (functions.length === 0 || isDeepStrictEqual(libraries, latestValid)) return;
    const engine = createEngine();
    engine.writer = writer;
    try {
      for (const library of functions) engine.scripting.loadLibrary(library);
    } catch (error) {
      throw locate(error, { file });
    }
    latestValid = libraries;
  };
}

export async function checkLibraries(libraries: Libraries, file: string): Promise<void> {
  if (libraries.functions.length > 0) (await loadLibraryCheck())(libraries, file);
}
