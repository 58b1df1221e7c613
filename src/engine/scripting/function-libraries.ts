import { UnsupportedError } from '../../base/errors.js';
import type { Release } from '../../model/server-version.js';
import { newestRelease, targetName } from '../../model/target.js';
import { CommandError } from '../command-error.js';
import type { EngineState } from '../engine-state.js';
import { FunctionSandbox, REGISTRATION_FAILED, type Registrations } from './function-sandbox.js';
import type { Rand48 } from './libraries/random.js';
import type { FunctionInfo } from './registration.js';
import type { Supervisor } from './sandbox.js';
import type { ScriptRun } from './script-run.js';
import { OWN_RELEASE } from './server-versions.js';
import { libraryHeader } from './shebang.js';

export interface Library extends Registrations {
  readonly name: string;
  readonly source: Buffer;
  /** The release that the library's code sees, as in `redis.REDIS_VERSION`. */
  readonly server: Release;
}

export interface LibraryFunction {
  readonly info: FunctionInfo;
  readonly library: Library;
}

/** The policies of FUNCTION RESTORE. */
export const POLICIES = ['append', 'replace', 'flush'] as const;
type Policy = (typeof POLICIES)[number];

export const NO_SUCH_FUNCTION = new CommandError('ERR Function not found');
const NO_FUNCTIONS = new CommandError('ERR No functions registered');
const LACKS_VALKEY_NAME = /nonexistent global variable '(server|SERVER_NAME|VALKEY_VERSION\w*)'/;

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
  /** A sandbox for each release that a library runs as, by its name. */
  private readonly sandboxes = new Map<string, FunctionSandbox>();

  constructor(
    private readonly random: Rand48,
    private readonly engine: Pick<EngineState, 'writer' | 'answersAs'>,
  ) {}

  get libraryCount(): number {
    return this.catalog.libraries.size;
  }

  get functionCount(): number {
    return this.catalog.functions.size;
  }

  /** For INFO's `used_memory_vm_functions`. */
  get interpreterBytes(): number {
    return [...this.sandboxes.values()].reduce((sum, { isBroken, lua }) => sum + (isBroken ? 0 : lua.bytesInUse), 0);
  }

  /** All libraries, sorted by name. */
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
        const library = { name, source, ...this.register(source, supervisor) };
        built.push(library);
        incoming.checkFunctions(library);
        incoming.add(library);
      }
      if (policy !== 'flush') this.checkMerge(incoming, policy);
    } catch (error) {
      for (const library of built) this.unload(library);
      throw error;
    }
    for (const name of (policy === 'flush' ? this.catalog : incoming).libraries.keys()) this.delete(name);
    for (const library of built) this.catalog.add(library);
    return built;
  }

  /** Whether `server` would load the library, which is not kept. */
  loadsOn(server: Release, source: Buffer, supervisor: Supervisor): boolean {
    const sandbox = this.sandboxFor(server);
    try {
      luaLibraryName(source, supervisor);
      return sandbox.load(source, supervisor).functions.length > 0;
    } catch (error) {
      if (error instanceof CommandError) return false;
      throw error;
    } finally {
      sandbox.unload(source);
    }
  }

  /** Returns whether there was such a library. */
  delete(name: string): boolean {
    const library = this.catalog.libraries.get(name);
    if (!library) return false;
    this.catalog.remove(library);
    this.unload(library);
    return true;
  }

  flush(): void {
    this.catalog = new Catalog();
    this.sandboxes.clear();
  }

  execute({ info, library }: LibraryFunction, run: ScriptRun, supervisor: Supervisor): void {
    const sandbox = this.sandboxFor(library.server);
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

  /**
   * Runs a library's code as on the likeliest server that accepts it. The stated writer is not the only one, since
   * another server may have continued its log, and a snapshot may have been converted.
   */
  private register(source: Buffer, supervisor: Supervisor): Omit<Library, 'name' | 'source'> {
    const { writer = OWN_RELEASE, answersAs = OWN_RELEASE } = this.engine;
    const servers = [
      ...(supervisor.fromFile ? [] : [answersAs]),
      writer,
      newestRelease('valkey'),
      newestRelease('redis'),
    ];
    const refusals: CommandError[] = [];
    for (const server of new Set(servers)) {
      try {
        const registrations = this.sandboxFor(server).load(source, supervisor);
        if (registrations.functions.length > 0) return { ...registrations, server };
        this.unload({ server, source });
        refusals.push(NO_FUNCTIONS);
      } catch (error) {
        if (!(error instanceof CommandError && error.message.startsWith(REGISTRATION_FAILED))) throw error;
        refusals.push(error);
      }
    }
    throw refusals.find(({ message }) => !LACKS_VALKEY_NAME.test(message)) ?? refusals[0];
  }

  private unload({ server, source }: Pick<Library, 'server' | 'source'>): void {
    this.sandboxes.get(targetName(server))?.unload(source);
  }

  private sandboxFor(server: Release): FunctionSandbox {
    const name = targetName(server);
    let sandbox = this.sandboxes.get(name);
    if (!sandbox || sandbox.isBroken) {
      sandbox = new FunctionSandbox(this.random, server);
      this.sandboxes.set(name, sandbox);
    }
    return sandbox;
  }
}

function luaLibraryName(source: Buffer, { fromFile }: Supervisor): string {
  const { engine, name } = libraryHeader(source);
  if (engine.toLowerCase() === 'lua') return name;
  if (fromFile) throw new UnsupportedError(`the function library ${name} is not written in Lua`);
  throw new CommandError(`ERR Engine '${engine}' not found`);
}
