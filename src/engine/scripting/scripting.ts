import { DamageError, ToolError } from '../../base/errors.js';
import type { Release } from '../../model/server-version.js';
import { FEATURE } from '../../model/target.js';
import type { ClientEngine } from '../client.js';
import type { Args } from '../command.js';
import { CommandError } from '../command-error.js';
import { FunctionLibraries } from './function-libraries.js';
import { REGISTRATION_FAILED } from './function-sandbox.js';
import { Rand48 } from './libraries/random.js';
import { Interruption, type Supervisor } from './sandbox.js';
import { ScriptCache } from './script-cache.js';
import { type Invocation, ScriptClient, type ScriptHost, ScriptRun } from './script-run.js';
import { declaredFlags, type ScriptFlag } from './shebang.js';

/** How long a client's library may take to load. */
const LOAD_MILLISECONDS = 500;
const KILLED = new Interruption('ERR Script killed by user with SCRIPT KILL...');
const LOAD_TIMED_OUT = new Interruption(`${REGISTRATION_FAILED} ERR FUNCTION LOAD timeout`);
const WRITER_AS_READ_ONLY = new CommandError('ERR Can not execute a script with write flag using *_ro command.');

/** The engine's scripts and function libraries. */
export class Scripting {
  readonly scripts: ScriptCache;
  readonly libraries: FunctionLibraries;
  host: ScriptHost = {};
  /** The script or function in progress. */
  running: ScriptRun | undefined = undefined;
  /**
   * The Lua instructions that one script or library from a file may use before it is taken to be endless: as many as
   * would block a server for some ten seconds. It gives the same verdict on every machine.
   */
  instructionBudget = 2e9;
  /** The same limit in time, for a loop around slow library calls, which uses few instructions. */
  millisecondBudget = 120_000;
  private readonly random = new Rand48();
  private client: ScriptClient | undefined = undefined;

  constructor(private readonly engine: ClientEngine) {
    this.scripts = new ScriptCache(engine, this.random);
    this.libraries = new FunctionLibraries(this.random, engine);
  }

  /** The source of each function library, by name. */
  librarySources(): Buffer[] {
    return this.libraries.all().map((library) => library.source);
  }

  /** Takes a library from a snapshot. Throws a DamageError if a server would refuse it. */
  loadLibrary(source: Buffer): void {
    const library = asDamage('a function library', () => this.libraries.load(source, 'append', this.fileSupervisor()));
    if (library.needsValkey) this.engine.featuresUsed.add(FEATURE.serverAlias);
  }

  /** Whether `server` would load a library from a file. */
  loadsOn(server: Release, source: Buffer): boolean {
    return this.libraries.loadsOn(server, source, this.fileSupervisor());
  }

  /** Takes a script from a snapshot's `lua` field, for a later EVALSHA. */
  cacheScript(body: Buffer): void {
    asDamage('a script', () => this.scripts.rememberSaved(body));
  }

  /** The flags that the script or function declares which a command would run, if it would run one. */
  flagsOfCallee(commandName: string, [, callee]: Args): readonly ScriptFlag[] | undefined {
    if (commandName === 'fcall') return this.libraries.find(callee.toLatin1())?.info.flags;
    if (commandName === 'evalsha') return this.scripts.find(callee.toLatin1())?.flags;
    try {
      return commandName === 'eval' ? declaredFlags(callee.view()) : undefined;
    } catch (error) {
      // The command reports a bad shebang when it runs.
      if (error instanceof CommandError) return undefined;
      throw error;
    }
  }

  /** The supervisor for the compiling or loading that a command is about to start. */
  loadSupervisor(): Supervisor {
    if (this.engine.clock.replaying) return this.fileSupervisor();
    let deadline: number | undefined;
    return {
      fromFile: false,
      check(): void {
        deadline ??= performance.now() + LOAD_MILLISECONDS;
        if (performance.now() > deadline) throw LOAD_TIMED_OUT;
      },
    };
  }

  /** Admits a script or a function, and has `execute` run it. Only its effects are propagated. */
  invoke(invocation: Invocation, execute: (run: ScriptRun, supervisor: Supervisor) => void): void {
    const { flags, readOnly, caller } = invocation;
    const { replaying } = this.engine.clock;
    const host = replaying ? {} : this.host;
    this.client ??= new ScriptClient(this.engine);
    const run = new ScriptRun(invocation, this.client, host);
    if (readOnly && flags && !flags.includes('no-writes')) throw WRITER_AS_READ_ONLY;
    const refusal = host.admit?.(run);
    if (refusal) throw refusal;
    if (replaying) this.random.seed(0);
    caller.propagateAs();
    this.running = run;
    try {
      execute(run, replaying ? this.fileSupervisor() : this.liveSupervisor(run));
    } finally {
      this.running = undefined;
    }
  }

  private fileSupervisor(): Supervisor {
    const { instructionBudget, millisecondBudget } = this;
    const deadline = performance.now() + millisecondBudget;
    return {
      fromFile: true,
      check(instructions: number): void {
        if (instructions > instructionBudget) throw endless(`${instructionBudget} instructions`);
        if (performance.now() > deadline) throw endless(`${millisecondBudget / 1000} seconds`);
      },
    };
  }

  private liveSupervisor(run: ScriptRun): Supervisor {
    return {
      fromFile: false,
      check: () => {
        this.host.tick?.(run);
        if (run.killed) throw KILLED;
      },
    };
  }
}

function endless(spent: string): ToolError {
  return new ToolError(`a script is still running after ${spent}, and may never end`);
}

function asDamage<T>(subject: string, load: () => T): T {
  try {
    return load();
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    throw new DamageError(`${subject} cannot be loaded: ${error.message.replace(/^ERR /, '')}`);
  }
}
