import type { Args, Command } from '../command.js';
import { CommandError } from '../command-error.js';
import type { ScriptRun } from './script-run.js';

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
  vet?(run: ScriptRun, command: Command, args: Args): CommandError | undefined;
  /** Answers `redis.acl_check_cmd`. By default everything is permitted. */
  permits?(command: Command, args: Args): boolean;
  /** A `redis.call` was refused, by the engine or by `vet`. There is no command if its name is unknown. */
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

/** A script's error that came from one of its commands, and so was reported to `refused` or by `execute` already. */
export class RelayedError extends CommandError {}
