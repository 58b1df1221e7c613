import type { CommandFamily } from '../../../engine/command.js';
import { AROP } from './aggregate.js';
import { ARINFO } from './info.js';
import { READ_COMMANDS } from './reads.js';
import { SEARCH_COMMANDS } from './search.js';
import { WRITE_COMMANDS } from './writes.js';

export const ARRAYS_FAMILY: CommandFamily = {
  name: 'array',
  commands: [...WRITE_COMMANDS, ...READ_COMMANDS, ...SEARCH_COMMANDS, AROP, ARINFO],
};
