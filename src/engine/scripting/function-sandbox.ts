import type { Release } from '../../model/server-version.js';
import { CommandError } from '../command-error.js';
import { freezeGlobals, makeStrict, refuseMissing } from './globals.js';
import type { Rand48 } from './libraries/random.js';
import { GLOBALS } from './lua/c-api.js';
import type { Reference } from './lua/stack.js';
import type { ReadOnlyViews } from './read-only.js';
import { loadingMembers } from './redis-api.js';
import { type FunctionInfo, readRegistration } from './registration.js';
import { FIRST_KEY_AT, Sandbox, type Supervisor } from './sandbox.js';
import { errorOnTop, raiseError } from './script-errors.js';
import type { Invocation } from './script-run.js';
import { apiName, valkeyVersionMembers } from './server-versions.js';
import { BAD_NAME, isValidName } from './shebang.js';

/** What running a library's code has registered. */
export interface Registrations {
  readonly functions: FunctionInfo[];
  /** Whether it read a name that only Valkey has, such as `server`. */
  needsValkey: boolean;
}

interface Loading extends Registrations {
  readonly callbacks: Map<string, Reference>;
}

export const REGISTRATION_FAILED = 'ERR Error registering functions:';

/** The Lua state in which libraries load and their functions run, imitating one release. */
export class FunctionSandbox extends Sandbox {
  private readonly views: ReadOnlyViews;
  /** The globals as scripts see them. */
  private readonly environment: Reference;
  /** All that a library can reach while it loads. */
  private readonly loadingGlobals: Reference;
  /** The registered Lua functions, by their library's source and then by name. */
  private readonly callbacks = new Map<Buffer, Map<string, Reference>>();
  private loading: Loading | undefined = undefined;

  constructor(random: Rand48, server: Release) {
    super('function', 'whole', random, server);
    const { lua } = this;
    this.views = freezeGlobals(lua);
    lua.pushCopy(GLOBALS);
    this.environment = lua.keep();
    lua.pushTable();
    lua.pushTable();
    lua.setMembers({
      ...loadingMembers(server),
      register_function: () => this.register(`${apiName(server)}.register_function`),
    });
    lua.pushTable();
    lua.setMembers(valkeyVersionMembers(server));
    this.addValkeyNames();
    this.views.protect();
    lua.setField('redis');
    lua.pushTable();
    if (server.family === 'valkey') {
      lua.pushField(-2, 'redis');
      lua.setField('server');
    }
    this.addValkeyNames();
    this.loadingGlobals = lua.keep();
  }

  /** Runs a library's code. */
  load(source: Buffer, supervisor: Supervisor): Registrations {
    const { lua } = this;
    const loading: Loading = { functions: [], needsValkey: false, callbacks: new Map() };
    return this.supervise(supervisor, () => {
      // Compiling leaves garbage, which would otherwise stay until the memory in use has doubled.
      lua.collectGarbage(1);
      this.pushCompiled(source, '@user_function', 'Error compiling function');
      this.callbacks.set(source, loading.callbacks);
      this.enterPhase(loading);
      const loaded = lua.tryCall(0);
      this.enterPhase(undefined);
      if (loaded) return { functions: loading.functions, needsValkey: loading.needsValkey };
      this.unload(source);
      throw new CommandError(`${REGISTRATION_FAILED} ${errorOnTop(lua).message}`);
    });
  }

  unload(source: Buffer): void {
    if (this.isBroken) return;
    for (const callback of this.callbacks.get(source)?.values() ?? []) this.lua.release(callback);
    this.callbacks.delete(source);
  }

  /** A library's function. A library that was loaded in an earlier sandbox is loaded again first. */
  callback(source: Buffer, name: string, supervisor: Supervisor): Reference | undefined {
    if (!this.callbacks.has(source)) this.load(source, supervisor);
    return this.callbacks.get(source)?.get(name);
  }

  protected passArguments({ args, keyCount }: Invocation): number {
    this.pushWords(args, FIRST_KEY_AT, FIRST_KEY_AT + keyCount);
    this.pushWords(args, FIRST_KEY_AT + keyCount, args.length);
    return 2;
  }

  /**
   * Pops a table of Valkey-only names, and makes them readable through the table below it. Reading one sets
   * `needsValkey`; reading a missing name is an error.
   */
  private addValkeyNames(): void {
    const { lua } = this;
    const names = lua.keep();
    makeStrict(lua, {
      __index: () => {
        lua.pushKept(names);
        if (lua.isText(2)) lua.pushField(-1, lua.text(2));
        else lua.pushNil();
        if (lua.isAbsent(-1)) return refuseMissing(lua);
        if (this.loading) this.loading.needsValkey = true;
        return 1;
      },
    });
  }

  private enterPhase(loading: Loading | undefined): void {
    this.loading = loading;
    this.lua.pushKept(this.environment);
    this.views.show(-1, loading ? this.loadingGlobals : this.globals);
    this.lua.pop();
  }

  private register(caller: string): number {
    const { lua, loading } = this;
    if (!loading) raiseError(lua, `${caller} can only be called on FUNCTION LOAD command`);
    const info = readRegistration(lua, caller);
    if (!isValidName(info.name)) raiseError(lua, BAD_NAME);
    if (loading.callbacks.has(info.name)) raiseError(lua, 'Function already exists in the library');
    loading.callbacks.set(info.name, lua.keep());
    loading.functions.push(info);
    return 0;
  }
}
