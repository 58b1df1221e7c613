import { UnsupportedError } from '../../base/errors.js';
import { type Reply, ReplyReader } from '../../encoding/resp/reply-reader.js';
import { BEHAVIOUR } from '../behaviours.js';
import { Client } from '../client.js';
import { type Args, acceptsArity, type Command } from '../command.js';
import { CommandError } from '../command-error.js';
import {
  NONDETERMINISTIC,
  serverlessCommands,
  sortIfUnordered,
  WRITE_AFTER_NONDETERMINISTIC,
} from './logged-scripts.js';
import type { ScriptFlag } from './shebang.js';

const NOT_FROM_SCRIPT = new CommandError('ERR This Redis command is not allowed from script');
const READ_ONLY_SCRIPT = new CommandError('ERR Write commands are not allowed from read-only scripts.');
/** These commands would re-enter the interpreter, so a script may never call them. */
const SCRIPTING_COMMAND = /^(eval|fcall|script|function)/;

/** The bits of `redis.set_repl`. */
export const PROPAGATE = { toAof: 1, toReplicas: 2, toAll: 3 } as const;

/** The client through which scripts send commands. It never blocks. */
export class ScriptClient extends Client {
  override block(): boolean {
    return false;
  }
}

/** A request to run a script or a function. */
export interface Invocation {
  readonly kind: 'script' | 'function';
  /** A script's SHA-1, or a function's name. */
  readonly name: string;
  /** Undefined for a script without a shebang, which is only refused once it tries what is not allowed. */
  readonly flags: readonly ScriptFlag[] | undefined;
  readonly caller: Client;
  /** The caller's whole command. */
  readonly args: Args;
  readonly keyCount: number;
  /** Whether the command is one of the `_RO` forms. */
  readonly readOnly: boolean;
}

/**
 * What a server adds to running scripts: set `engine.scripting.host`. Every hook is optional.
 * The engine itself enforces arity, `noscript`, `no-writes` and the `_RO` commands.
 */
export interface ScriptHost {
  /** Whether scripts may call `noscript` commands, as after `DEBUG SET-DISABLE-DENY-SCRIPTS 1`. */
  readonly allowsNoscript?: boolean;
  /** Before a script starts. An error refuses it: OOM or READONLY, say, for what its `flags` declare. */
  admit?(run: ScriptRun): CommandError | undefined;
  /** Before each `redis.call` that the engine allows. An error refuses it. `run.hasWritten` is about earlier calls. */
  checkCall?(run: ScriptRun, command: Command, args: Args): CommandError | undefined;
  /** Answers `redis.acl_check_cmd`. By default everything is permitted. */
  permits?(command: Command, args: Args): boolean;
  /** A `redis.call` was refused, by the engine or by `checkCall`. There is no command if its name is unknown. */
  refused?(command: Command | undefined, error: CommandError): void;
  /**
   * Takes the place of `run.client.run(command, args)`, to add statistics, MONITOR or the slow log. The reply must
   * end up in `run.client.reply`. `run.client` never blocks, and its effects are propagated as any client's are.
   */
  execute?(run: ScriptRun, command: Command, args: Args): CommandError | undefined;
  /**
   * Called thousands of times a second while a script runs, between its commands. It may run other clients'
   * `allow_busy` commands: SCRIPT KILL and FUNCTION KILL take effect when it returns.
   */
  tick?(run: ScriptRun): void;
}

/** One execution of a script or a function, and the commands that it sends. */
export class ScriptRun {
  /** From `performance.now()`. */
  readonly startedAt = performance.now();
  /** Whether this is a script in a log, which runs by the rules of the servers that logged scripts. */
  readonly isLogged: boolean;
  /** Whether it has sent a write command, after which it cannot be killed. */
  hasWritten = false;
  killed = false;
  /** Where the effects of its commands should go from here on: bits of PROPAGATE. */
  propagation: number = PROPAGATE.toAll;
  private hasRunNondeterministic = false;

  constructor(
    readonly invocation: Invocation,
    readonly client: ScriptClient,
    private readonly host: ScriptHost,
  ) {
    this.isLogged = invocation.kind === 'script' && client.engine.clock.replaying;
    client.dbIndex = invocation.caller.dbIndex;
    client.reply.protocol = 2;
  }

  /** Whether the caller may run a command. */
  permits(command: Command, args: Args): boolean {
    return this.host.permits?.(command, args) ?? true;
  }

  find(args: Args): Command | undefined {
    const { commands, clock } = this.client.engine;
    return (clock.replaying ? serverlessCommands().find(args) : undefined) ?? commands.find(args);
  }

  /** Runs a command for `redis.call`. The reply is borrowed until the next. */
  call(words: Args): Reply {
    const args = (this.isLogged && this.client.engine.renamedCommands?.original(words)) || words;
    const command = this.find(args);
    if (!command) return this.unknown(args);
    const refusal = this.checkCall(command, args) ?? this.host.checkCall?.(this, command, args);
    if (refusal) return this.refuse(command, refusal);
    this.hasWritten ||= command.flags.includes('write');
    const reply = this.execute(command, args);
    if (this.isLogged) {
      this.hasRunNondeterministic ||= NONDETERMINISTIC.has(command.name);
      sortIfUnordered(command, reply);
    }
    return reply;
  }

  private checkCall(command: Command, args: Args): CommandError | undefined {
    const { flags } = command;
    if (!acceptsArity(command, args.length)) return this.misuse('Wrong number of args calling', 'from script');
    if (flags.includes('noscript') && (!this.host.allowsNoscript || SCRIPTING_COMMAND.test(command.name))) {
      return NOT_FROM_SCRIPT;
    }
    if (this.hasRunNondeterministic && flags.includes('write')) return WRITE_AFTER_NONDETERMINISTIC;
    const readOnly = this.invocation.readOnly || this.invocation.flags?.includes('no-writes');
    return readOnly && (flags.includes('write') || flags.includes('may_replicate')) ? READ_ONLY_SCRIPT : undefined;
  }

  private execute(command: Command, args: Args): Reply {
    const { client, host } = this;
    const { out } = client.reply;
    out.length = 0;
    if (command.since) client.uses(command.since);
    if (host.execute) host.execute(this, command, args);
    else client.run(command, args);
    return (out.length > 0 && new ReplyReader(out.bytes).next()) || { kind: 'nil' };
  }

  /** The server that wrote a log may well have known the command, so passing over it could lose writes. */
  private unknown(args: Args): Reply {
    if (!this.client.engine.clock.replaying)
      return this.refuse(undefined, this.misuse('Unknown', 'called from script'));
    throw new UnsupportedError(`a script calls ${args[0].toLatin1().slice(0, 64)}, which cannot be replayed`, {
      hint: 'Leave the script out with --skip.',
    });
  }

  /** An error about a command, which Redis calls a Redis command. */
  private misuse(before: string, after: string): CommandError {
    const noun = this.client.engine.behaves(BEHAVIOUR.valkeyScripts) ? 'command' : 'Redis command';
    return new CommandError(`ERR ${before} ${noun} ${after}`);
  }

  private refuse(command: Command | undefined, error: CommandError): Reply {
    this.host.refused?.(command, error);
    return { kind: 'error', text: error.message };
  }
}
