import { CommandError } from '../command-error.js';
import { freezeGlobals, makeStrict } from './globals.js';
import type { Rand48 } from './libraries/random.js';
import { GLOBALS } from './lua/c-api.js';
import type { Reference } from './lua/stack.js';
import type { ReadOnlyViews } from './read-only.js';
import { ALWAYS_AVAILABLE } from './redis-api.js';
import { type FunctionInfo, readRegistration } from './registration.js';
import { FIRST_KEY_AT, Sandbox, type Supervisor } from './sandbox.js';
import { errorOnTop, raiseError } from './script-errors.js';
import type { Invocation } from './script-run.js';
import { BAD_NAME, isValidName } from './shebang.js';

export interface RegisteredFunction extends FunctionInfo {
  callback: Reference;
}

/** What running a library's code has left in a sandbox. */
export interface Registrations {
  readonly sandbox: FunctionSandbox;
  readonly functions: Map<string, RegisteredFunction>;
  /** Whether it registered through `server`, which only Valkey has. */
  needsValkey: boolean;
}

export const REGISTRATION_FAILED = 'ERR Error registering functions:';

/** Where libraries load and their functions run. */
export class FunctionSandbox extends Sandbox {
  private readonly views: ReadOnlyViews;
  /** The globals as scripts see them. */
  private readonly environment: Reference;
  /** All that a library can reach while it loads. */
  private readonly loadingGlobals: Reference;
  private loading: Registrations | undefined;

  constructor(random: Rand48) {
    super('function', 'whole', random);
    const { lua } = this;
    this.views = freezeGlobals(lua);
    lua.pushCopy(GLOBALS);
    this.environment = lua.keep();
    lua.pushTable();
    for (const name of ['redis', 'server']) {
      lua.pushTable();
      lua.setMembers({ ...ALWAYS_AVAILABLE, register_function: () => this.register(name === 'server') });
      makeStrict(lua);
      this.views.protect();
      lua.setField(name);
    }
    makeStrict(lua);
    this.loadingGlobals = lua.keep();
  }

  /** Runs a library's code. */
  load(source: Buffer, supervisor: Supervisor): Registrations {
    const { lua } = this;
    const registrations: Registrations = { sandbox: this, functions: new Map(), needsValkey: false };
    return this.supervise(supervisor, () => {
      this.pushCompiled(source, '@user_function', 'Error compiling function');
      this.enterPhase(registrations);
      const loaded = lua.tryCall(0);
      this.enterPhase(undefined);
      if (loaded) return registrations;
      this.unload(registrations);
      throw new CommandError(`${REGISTRATION_FAILED} ${errorOnTop(lua).message}`);
    });
  }

  unload({ functions }: Registrations): void {
    if (!this.isBroken) for (const { callback } of functions.values()) this.lua.release(callback);
  }

  protected passArguments({ args, keyCount }: Invocation): number {
    this.pushWords(args, FIRST_KEY_AT, FIRST_KEY_AT + keyCount);
    this.pushWords(args, FIRST_KEY_AT + keyCount, args.length);
    return 2;
  }

  private enterPhase(loading: Registrations | undefined): void {
    this.loading = loading;
    this.lua.pushKept(this.environment);
    this.views.show(-1, loading ? this.loadingGlobals : this.globals);
    this.lua.pop();
  }

  private register(throughServer: boolean): number {
    const { lua, loading } = this;
    if (!loading) raiseError(lua, 'redis.register_function can only be called on FUNCTION LOAD command');
    const info = readRegistration(lua);
    if (!isValidName(info.name)) raiseError(lua, BAD_NAME);
    if (loading.functions.has(info.name)) raiseError(lua, 'Function already exists in the library');
    loading.functions.set(info.name, { ...info, callback: lua.keep() });
    loading.needsValkey ||= throughServer;
    return 0;
  }
}
