import { ToolError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import type { Release } from '../../model/server-version.js';
import { beyondUlimit } from '../../runtime/memory-limits.js';
import type { Args } from '../command.js';
import { CommandError } from '../command-error.js';
import { openLibraries } from './globals.js';
import type { Rand48 } from './libraries/random.js';
import { Lua, TICK_INSTRUCTIONS } from './lua/lua.js';
import type { StringHash } from './lua/machine.js';
import type { Reference } from './lua/stack.js';
import { type Context, redisMembers } from './redis-api.js';
import { ResultWriter } from './result-writer.js';
import { errorOnTop } from './script-errors.js';
import type { Invocation, ScriptRun } from './script-run.js';
import { codeOf } from './shebang.js';

/** Enforces the limits on running Lua code: SCRIPT KILL, timeouts and instruction budgets. */
export interface Supervisor {
  /** Whether the code is from a file, so that a limit of ours must stop the job instead of becoming a reply. */
  readonly fromFile: boolean;
  /** Called now and then with the instructions used so far. It may throw, which no `pcall` can catch. */
  check(instructions: number): void;
}

/** Stops a script wherever it is. Its caller gets the message as an error reply. */
export class Interruption {
  constructor(readonly message: string) {}
}

/** The index of the first key among the arguments of EVAL or FCALL. */
export const FIRST_KEY_AT = 3;

/** Whether an exception means that the interpreter outgrew its stack or its memory. */
function isExhaustion(error: unknown): error is Error {
  if (!(error instanceof Error)) return false;
  const tooLong = 'code' in error && error.code === 'ERR_STRING_TOO_LONG';
  return tooLong || error instanceof RangeError || error instanceof WebAssembly.RuntimeError;
}

function beyondLimits(cause: string): ToolError {
  return new ToolError(`a script is beyond the interpreter's limits: ${cause}`);
}

/** An interpreter with the libraries of a Redis server. */
export abstract class Sandbox implements Context {
  run: ScriptRun | undefined = undefined;
  /** Set once code has been interrupted, which leaves the Lua state unusable. The sandbox must then be replaced. */
  isBroken = false;
  readonly lua: Lua;
  /** The real table of globals. Scripts may see only a read-only view of it. */
  protected readonly globals: Reference;
  private readonly errorHandler: Reference;
  private failurePlace: string | undefined = undefined;
  private supervisor: Supervisor | undefined = undefined;
  private instructions = 0;
  private nextCheck = 0;

  constructor(kind: Invocation['kind'], hash: StringHash, random: Rand48, server: Release) {
    const lua = new Lua(hash, () => {
      this.spend(TICK_INSTRUCTIONS);
      return 0;
    });
    this.lua = lua;
    this.globals = openLibraries(lua, redisMembers(this, kind, server), random, server);
    lua.pushFunction(() => {
      this.failurePlace = lua.placeAt(1);
      return 1;
    });
    this.errorHandler = lua.keep();
  }

  spend(instructions: number): void {
    this.instructions += instructions;
    if (this.instructions < this.nextCheck) return;
    this.nextCheck = this.instructions + TICK_INSTRUCTIONS;
    try {
      this.supervisor?.check(this.instructions);
    } catch (error) {
      if (error instanceof Interruption) this.failurePlace = this.lua.placeAt(0);
      throw error;
    }
  }

  /** Runs a script or a function, and replies to its caller. */
  execute(callback: Reference, run: ScriptRun, supervisor: Supervisor): void {
    const { lua } = this;
    this.run = run;
    this.supervise(supervisor, () => {
      lua.pushKept(this.errorHandler);
      lua.pushKept(callback);
      if (!lua.tryCall(this.passArguments(run.invocation), 1)) throw errorOnTop(lua, this.failureSuffix());
      new ResultWriter(lua, run.invocation.caller.reply, run.client.reply.protocol).write();
    });
  }

  /** Hands the keys and arguments to the code that is about to run, and returns how many values that pushed. */
  protected abstract passArguments(invocation: Invocation): number;

  protected pushWords(args: Args, start: number, end: number): void {
    this.lua.pushTable();
    for (let at = start; at < end; at++) {
      this.lua.pushBytes(args[at]);
      this.lua.setItem(at - start + 1);
    }
  }

  /** Pushes the code of a script or a library as a function. */
  protected pushCompiled(source: Buffer, chunkName: string, errorPrefix: string): void {
    const { lua } = this;
    lua.pushBytes(Slice.of(codeOf(source)));
    if (!lua.compile(chunkName)) throw new CommandError(`ERR ${errorPrefix}: ${lua.text(-1)}`);
  }

  /** All use of the interpreter goes through here. `work` may throw a CommandError, but not from within Lua. */
  protected supervise<T>(supervisor: Supervisor, work: () => T): T {
    const { lua } = this;
    this.supervisor = supervisor;
    this.instructions = 0;
    this.nextCheck = TICK_INSTRUCTIONS;
    this.failurePlace = undefined;
    lua.startTicks();
    let outcome: T | CommandError;
    try {
      outcome = work();
    } catch (error) {
      outcome = error instanceof CommandError ? error : this.abandon(error, supervisor);
    }
    this.run = undefined;
    this.isBroken ||= lua.machine.ranOutOfMemory;
    if (!this.isBroken) lua.top = 0;
    if (lua.machine.ranOutOfMemory && supervisor.fromFile)
      throw beyondUlimit() ?? beyondLimits('it needs over 2 GiB of memory');
    if (outcome instanceof CommandError) throw outcome;
    return outcome;
  }

  private abandon(error: unknown, supervisor: Supervisor): CommandError {
    this.isBroken = true;
    if (error instanceof Interruption) return new CommandError(error.message + this.failureSuffix());
    if (!isExhaustion(error)) throw error;
    if (supervisor.fromFile) throw beyondLimits(error.message);
    return new CommandError(`ERR Script ran out of stack or memory: ${error.message}`);
  }

  private failureSuffix(): string {
    return this.run && this.failurePlace ? ` script: ${this.run.invocation.name}, on ${this.failurePlace}.` : '';
  }
}
