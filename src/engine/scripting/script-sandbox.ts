import type { Release } from '../../model/server-version.js';
import { freezeGlobals, guardGlobals } from './globals.js';
import type { Rand48 } from './libraries/random.js';
import type { Reference } from './lua/stack.js';
import { FIRST_KEY_AT, Sandbox, type Supervisor } from './sandbox.js';
import type { Invocation } from './script-run.js';

/** The Lua state for EVAL. It imitates `server` or, for scripts in a log, the older servers that logged scripts. */
export class ScriptSandbox extends Sandbox {
  private readonly bySha = new Map<string, Reference>();

  constructor(
    readonly isForLog: boolean,
    random: Rand48,
    server: Release,
  ) {
    super('script', isForLog ? 'sampled' : 'whole', random, server);
    if (isForLog) guardGlobals(this.lua);
    else freezeGlobals(this.lua);
  }

  /** A script's function, which is compiled the first time. */
  compiled(sha: string, body: Buffer, supervisor: Supervisor): Reference {
    return (
      this.bySha.get(sha) ??
      this.supervise(supervisor, () => {
        this.pushCompiled(body, '@user_script', 'Error compiling script (new function)');
        const callback = this.lua.keep();
        this.bySha.set(sha, callback);
        return callback;
      })
    );
  }

  forget(sha: string): void {
    const callback = this.bySha.get(sha);
    if (callback !== undefined) this.lua.release(callback);
    this.bySha.delete(sha);
  }

  protected passArguments({ args, keyCount }: Invocation): number {
    const { lua } = this;
    lua.pushKept(this.globals);
    this.pushWords(args, FIRST_KEY_AT, FIRST_KEY_AT + keyCount);
    lua.setField('KEYS');
    this.pushWords(args, FIRST_KEY_AT + keyCount, args.length);
    lua.setField('ARGV');
    lua.pop();
    return 0;
  }
}
