import { UnsupportedError } from '../../errors.js';
import { CommandError } from '../command-error.js';
import { FunctionSandbox, type Registrations } from './function-sandbox.js';
import type { Rand48 } from './libraries/random.js';
import type { FunctionInfo } from './registration.js';
import type { Supervisor } from './sandbox.js';
import type { ScriptRun } from './script-run.js';
import { libraryHeader } from './shebang.js';

export interface Library extends Registrations {
  readonly name: string;
  readonly source: Buffer;
}

export interface LibraryFunction {
  readonly info: FunctionInfo;
  readonly library: Library;
}

/** What becomes of the libraries that are there when others are added. */
export const POLICIES = ['append', 'replace', 'flush'] as const;
type Policy = (typeof POLICIES)[number];

export const NO_SUCH_FUNCTION = new CommandError('ERR Function not found');

/** Libraries and their functions by name. Function names ignore letter case. */
class Catalog {
  readonly libraries = new Map<string, Library>();
  readonly functions = new Map<string, LibraryFunction>();

  add(library: Library): void {
    this.libraries.set(library.name, library);
    for (const info of library.functions) this.functions.set(info.name.toLowerCase(), { info, library });
  }

  remove({ name, functions }: Library): void {
    this.libraries.delete(name);
    for (const info of functions) this.functions.delete(info.name.toLowerCase());
  }

  checkName(name: string): void {
    if (this.libraries.has(name)) throw new CommandError(`ERR Library '${name}' already exists`);
  }

  /** Refuses a library that shares a function's name with one that is here and is not `leaving`. */
  checkFunctions({ functions }: Library, leaving?: Catalog): void {
    for (const { name } of functions) {
      const owner = this.functions.get(name.toLowerCase())?.library;
      if (owner && !leaving?.libraries.has(owner.name)) throw new CommandError(`ERR Function ${name} already exists`);
    }
  }
}

/** The function libraries. The interpreter starts when the first of them is loaded. */
export class FunctionLibraries {
  private catalog = new Catalog();
  private sandbox: FunctionSandbox | undefined = undefined;

  constructor(private readonly random: Rand48) {}

  get libraryCount(): number {
    return this.catalog.libraries.size;
  }

  get functionCount(): number {
    return this.catalog.functions.size;
  }

  /** For INFO's `used_memory_vm_functions`. */
  get interpreterBytes(): number {
    return this.sandbox?.isBroken === false ? this.sandbox.lua.bytesInUse : 0;
  }

  /** By name. */
  all(): Library[] {
    return [...this.catalog.libraries.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  find(functionName: string): LibraryFunction | undefined {
    return this.catalog.functions.get(functionName.toLowerCase());
  }

  /** Adds one library, as FUNCTION LOAD does. */
  load(source: Buffer, policy: 'append' | 'replace', supervisor: Supervisor): Library {
    const name = luaLibraryName(source, supervisor);
    if (policy === 'append') this.catalog.checkName(name);
    return this.restore([source], policy, supervisor)[0];
  }

  /** Adds all of the libraries, or throws and adds none. */
  restore(sources: readonly Buffer[], policy: Policy, supervisor: Supervisor): Library[] {
    const incoming = new Catalog();
    const built: Library[] = [];
    try {
      for (const source of sources) {
        const name = luaLibraryName(source, supervisor);
        incoming.checkName(name);
        const library = { name, source, ...this.currentSandbox().load(source, supervisor) };
        built.push(library);
        if (library.functions.length === 0) throw new CommandError('ERR No functions registered');
        incoming.checkFunctions(library);
        incoming.add(library);
      }
      if (policy !== 'flush') this.checkMerge(incoming, policy);
    } catch (error) {
      for (const library of built) this.sandbox?.unload(library.source);
      throw error;
    }
    for (const name of (policy === 'flush' ? this.catalog : incoming).libraries.keys()) this.delete(name);
    for (const library of built) this.catalog.add(library);
    return built;
  }

  /** Returns whether there was such a library. */
  delete(name: string): boolean {
    const library = this.catalog.libraries.get(name);
    if (!library) return false;
    this.catalog.remove(library);
    this.sandbox?.unload(library.source);
    return true;
  }

  flush(): void {
    this.catalog = new Catalog();
    this.sandbox = undefined;
  }

  execute({ info, library }: LibraryFunction, run: ScriptRun, supervisor: Supervisor): void {
    const sandbox = this.currentSandbox();
    const callback = sandbox.callback(library.source, info.name, supervisor);
    if (callback === undefined) throw NO_SUCH_FUNCTION;
    sandbox.execute(callback, run, supervisor);
  }

  private checkMerge(incoming: Catalog, policy: Policy): void {
    const { libraries } = incoming;
    for (const name of libraries.keys()) {
      if (policy === 'append' && this.catalog.libraries.has(name)) {
        throw new CommandError(`ERR Library ${name} already exists`);
      }
    }
    for (const library of libraries.values()) this.catalog.checkFunctions(library, incoming);
  }

  private currentSandbox(): FunctionSandbox {
    if (!this.sandbox || this.sandbox.isBroken) this.sandbox = new FunctionSandbox(this.random);
    return this.sandbox;
  }
}

function luaLibraryName(source: Buffer, { fromFile }: Supervisor): string {
  const { engine, name } = libraryHeader(source);
  if (engine.toLowerCase() === 'lua') return name;
  if (fromFile) throw new UnsupportedError(`the function library ${name} is not written in Lua`);
  throw new CommandError(`ERR Engine '${engine}' not found`);
}
