import { UnsupportedError } from '../../base/errors.js';
import { integerArg } from '../../engine/arguments.js';
import { BEHAVIOUR } from '../../engine/behaviours.js';
import type { Client } from '../../engine/client.js';
import { type Args, countedKeys } from '../../engine/command.js';
import { CommandError, TOO_FEW_KEYS } from '../../engine/command-error.js';
import { NO_SUCH_FUNCTION } from '../../engine/scripting/function-libraries.js';
import { FIRST_KEY_AT } from '../../engine/scripting/sandbox.js';
import type { Script } from '../../engine/scripting/script-cache.js';
import type { Scripting } from '../../engine/scripting/scripting.js';
import type { Since } from '../../model/server-version.js';
import { FEATURE } from '../../model/target.js';
import type { ScriptingCommand } from './scripting-command.js';

/** The `_RO` commands, and a shebang that declares flags. */
const READ_ONLY_AND_FLAGS: Since = { redis: '7.0' };
const BAD_KEY_COUNT = new CommandError('ERR Bad number of keys provided');
const SHA_LENGTH = 40;

type Runner = (client: Client, args: Args, scripting: Scripting, readOnly: boolean) => void;

export function noSuchScript({ engine }: Client): CommandError {
  return new CommandError(
    `NOSCRIPT No matching script.${engine.behaves(BEHAVIOUR.valkeyScripts) ? '' : ' Please use EVAL.'}`,
  );
}

function keyCountArg(args: Args, error?: CommandError): number {
  const count = integerArg(args[2], error);
  if (count < 0) throw new CommandError("ERR Number of keys can't be negative");
  if (count <= args.length - FIRST_KEY_AT) return count;
  throw TOO_FEW_KEYS;
}

function scriptRunner(scriptFor: (client: Client, args: Args, scripting: Scripting) => Script): Runner {
  return (caller, args, scripting, readOnly) => {
    const keyCount = keyCountArg(args);
    const script = scriptFor(caller, args, scripting);
    const { sha: name, flags } = script;
    if (flags) caller.uses(READ_ONLY_AND_FLAGS);
    scripting.invoke({ kind: 'script', name, flags, caller, args, keyCount, readOnly }, (run, supervisor) =>
      scripting.scripts.execute(script, run, supervisor),
    );
  };
}

/**
 * The error for a missing script or function. A server logs a call only if it ran, so in a replay its writes would be
 * lost.
 */
function missing(client: Client, callee: string, reply: CommandError): CommandError | UnsupportedError {
  if (!client.engine.clock.replaying) return reply;
  return new UnsupportedError(`the log calls ${callee}, but does not hold it`, {
    hint: 'Leave the call out with --skip.',
  });
}

const evaluate = scriptRunner((_client, args, scripting) =>
  scripting.scripts.add(args[1].view(), scripting.loadSupervisor(), 'evictable'),
);

const evaluateCached = scriptRunner((client, args, scripting) => {
  const sha = args[1].toLatin1();
  const script = scripting.scripts.find(sha);
  if (!script) throw missing(client, `the script ${sha}`, noSuchScript(client));
  return script;
});

function evaluateSha(client: Client, args: Args, scripting: Scripting, readOnly: boolean): void {
  if (args[1].length !== SHA_LENGTH) throw missing(client, 'a script by a malformed SHA-1', noSuchScript(client));
  evaluateCached(client, args, scripting, readOnly);
}

function callFunction(caller: Client, args: Args, scripting: Scripting, readOnly: boolean): void {
  const callee = scripting.libraries.find(args[1].toLatin1());
  if (!callee) throw missing(caller, `the function ${args[1].toLatin1()}`, NO_SUCH_FUNCTION);
  const keyCount = keyCountArg(args, BAD_KEY_COUNT);
  const { name, flags } = callee.info;
  scripting.invoke({ kind: 'function', name, flags, caller, args, keyCount, readOnly }, (run, supervisor) =>
    scripting.libraries.execute(callee, run, supervisor),
  );
}

/** A command and its `_RO` form. */
function withReadOnlyForm(name: string, runner: Runner, since?: Since): ScriptingCommand[] {
  const common = { arity: -3, findKeys: (args: Args) => countedKeys(args, 2) };
  const flags = ['noscript', 'stale', 'skip_monitor'] as const;
  return [
    {
      ...common,
      name,
      flags: [...flags, 'may_replicate'],
      since,
      run: (client, args, scripting) => runner(client, args, scripting, false),
    },
    {
      ...common,
      name: `${name}_ro`,
      flags: ['readonly', ...flags],
      since: READ_ONLY_AND_FLAGS,
      run: (client, args, scripting) => runner(client, args, scripting, true),
    },
  ];
}

export const EVAL_COMMANDS: readonly ScriptingCommand[] = [
  ...withReadOnlyForm('eval', evaluate),
  ...withReadOnlyForm('evalsha', evaluateSha),
  ...withReadOnlyForm('fcall', callFunction, FEATURE.functions),
];
