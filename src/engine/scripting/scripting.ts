import { DamageError } from '../../errors.js';
import { libraryName } from '../../model/library.js';
import type { Engine } from '../engine.js';

/** The engine's scripts and function libraries. */
export class Scripting {
  private readonly libraries = new Map<string, Buffer>();
  private readonly scripts: Buffer[] = [];

  constructor(readonly engine: Engine) {}

  /** The source of each function library, by name. */
  librarySources(): Buffer[] {
    return [...this.libraries.keys()].sort().map((name) => this.libraries.get(name) as Buffer);
  }

  /** Takes a library from a snapshot. Throws a DamageError if a server would refuse it. */
  loadLibrary(source: Buffer): void {
    const name = libraryName(source);
    if (name === undefined || this.libraries.has(name))
      throw new DamageError('a function library has no name of its own');
    this.libraries.set(name, source);
  }

  /** Takes a script from a snapshot's `lua` field, for a later EVALSHA. */
  cacheScript(body: Buffer): void {
    this.scripts.push(body);
  }
}
