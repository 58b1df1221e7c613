import type { Command, CommandFamily } from '../../engine/command.js';
import type { Scripting } from '../../engine/scripting/scripting.js';
import { EVAL_COMMANDS } from './eval.js';
import { FUNCTION_COMMANDS } from './function.js';
import { SCRIPT_COMMANDS } from './script.js';
import type { ScriptingCommand } from './scripting-command.js';

const COMMANDS = [...EVAL_COMMANDS, ...SCRIPT_COMMANDS, ...FUNCTION_COMMANDS];

/** EVAL, FCALL, SCRIPT and FUNCTION, bound to one engine's scripts and libraries. */
export function scriptingFamily(scripting: Scripting): CommandFamily {
  const bound = (command: ScriptingCommand): Command => ({
    ...command,
    run: (client, args) => command.run(client, args, scripting),
  });
  return { name: 'scripting', commands: COMMANDS.map(bound) };
}
