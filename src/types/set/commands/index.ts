import type { CommandFamily } from '../../../engine/command.js';
import { COMBINATION_COMMANDS } from './combinations.js';
import { MEMBERSHIP_COMMANDS } from './membership.js';
import { RANDOM_COMMANDS } from './random.js';

export const SETS_FAMILY: CommandFamily = {
  name: 'set',
  commands: [...MEMBERSHIP_COMMANDS, ...RANDOM_COMMANDS, ...COMBINATION_COMMANDS],
};
