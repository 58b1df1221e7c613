import type { CommandFamily } from '../../engine/command.js';
import { FUNCTION_COMMANDS } from './function.js';
import { RUNNING_COMMANDS } from './running.js';
import { SCRIPT_COMMANDS } from './script.js';

export const SCRIPTING_FAMILY: CommandFamily = {
  name: 'scripting',
  commands: [...RUNNING_COMMANDS, ...SCRIPT_COMMANDS, ...FUNCTION_COMMANDS],
};
