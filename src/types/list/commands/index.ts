import type { CommandFamily } from '../../../engine/command.js';
import { BULK_MOVE_COMMANDS } from './bulk-moves.js';
import { END_COMMANDS } from './ends.js';
import { INDEX_COMMANDS } from './indexes.js';
import { MOVE_COMMANDS } from './moves.js';
import { MULTI_KEY_POP_COMMANDS } from './multi-key-pops.js';
import { SEARCH_COMMANDS } from './searches.js';

export const LISTS_FAMILY: CommandFamily = {
  name: 'list',
  commands: [
    ...END_COMMANDS,
    ...MULTI_KEY_POP_COMMANDS,
    ...MOVE_COMMANDS,
    ...BULK_MOVE_COMMANDS,
    ...INDEX_COMMANDS,
    ...SEARCH_COMMANDS,
  ],
};
