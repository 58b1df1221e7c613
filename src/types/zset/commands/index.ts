import type { CommandFamily } from '../../../engine/command.js';
import { ADD_COMMANDS } from './add.js';
import { COMBINATION_COMMANDS } from './combinations.js';
import { MEMBER_COMMANDS } from './members.js';
import { POP_COMMANDS } from './pops.js';
import { RANGE_COMMANDS } from './ranges.js';
import { SAMPLING_COMMANDS } from './sampling.js';

export const SORTED_SETS_FAMILY: CommandFamily = {
  name: 'sorted-set',
  commands: [
    ...ADD_COMMANDS,
    ...MEMBER_COMMANDS,
    ...RANGE_COMMANDS,
    ...POP_COMMANDS,
    ...COMBINATION_COMMANDS,
    ...SAMPLING_COMMANDS,
  ],
};
