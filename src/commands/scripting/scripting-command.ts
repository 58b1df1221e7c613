import type { Client } from '../../engine/client.js';
import type { Args, CommandSpec } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import type { Invocation } from '../../engine/scripting/script-run.js';
import type { Scripting } from '../../engine/scripting/scripting.js';

/** A command that needs the scripts and function libraries, which other commands cannot reach. */
export interface ScriptingCommand extends CommandSpec {
  run(client: Client, args: Args, scripting: Scripting): void;
}

const NOT_BUSY = new CommandError('NOTBUSY No scripts in execution right now.');
const UNKILLABLE = new CommandError(
  'UNKILLABLE Sorry the script already executed write commands against the dataset. You can either wait the script ' +
    'termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.',
);

/** What other clients are told while a script or a function takes too long. */
export function busyError(kind: Invocation['kind']): CommandError {
  const container = kind.toUpperCase();
  return new CommandError(
    `BUSY Redis is busy running a script. You can only call ${container} KILL or SHUTDOWN NOSAVE.`,
  );
}

/** SCRIPT KILL or FUNCTION KILL. */
export function killCommand(kind: Invocation['kind']): ScriptingCommand {
  return {
    name: `${kind}|kill`,
    arity: 2,
    flags: ['noscript', 'allow_busy'],
    run(client, _args, { running }): void {
      if (!running) throw NOT_BUSY;
      if (running.hasWritten) throw UNKILLABLE;
      if (running.invocation.kind !== kind) throw busyError(running.invocation.kind);
      running.killed = true;
      client.reply.ok();
    },
  };
}
