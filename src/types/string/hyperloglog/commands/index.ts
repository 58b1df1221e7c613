import type { CommandFamily } from '../../../../engine/command.js';
import { COUNTING_COMMANDS } from './counting.js';
import { DEBUGGING_COMMANDS } from './debugging.js';

export const HYPERLOGLOG_FAMILY: CommandFamily = {
  name: 'hyperloglog',
  commands: [...COUNTING_COMMANDS, ...DEBUGGING_COMMANDS],
};
