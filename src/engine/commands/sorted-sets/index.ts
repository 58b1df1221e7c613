import type { CommandFamily } from '../../command.js';
import { SORTED_SET } from '../../types/sorted-set/sorted-set.js';
import { ADD_COMMANDS } from './add.js';
import { MEMBER_COMMANDS } from './members.js';
import { RANGE_COMMANDS } from './ranges.js';

export const SORTED_SETS_FAMILY: CommandFamily = {
  name: 'sorted-set',
  commands: [...ADD_COMMANDS, ...MEMBER_COMMANDS, ...RANGE_COMMANDS],
  kinds: [SORTED_SET],
};
