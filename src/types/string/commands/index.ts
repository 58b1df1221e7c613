import type { CommandFamily } from '../../../engine/command.js';
import { CONDITIONAL_DELETE_COMMANDS } from './conditional-delete.js';
import { COUNTER_COMMANDS } from './counters.js';
import { GET_COMMANDS } from './get.js';
import { INCREX } from './increx.js';
import { LCS } from './lcs.js';
import { MULTI_KEY_COMMANDS } from './multi-key.js';
import { RANGE_COMMANDS } from './ranges.js';
import { SET_COMMANDS } from './set.js';

export const STRINGS_FAMILY: CommandFamily = {
  name: 'string',
  commands: [
    ...SET_COMMANDS,
    ...GET_COMMANDS,
    ...MULTI_KEY_COMMANDS,
    ...RANGE_COMMANDS,
    ...COUNTER_COMMANDS,
    ...CONDITIONAL_DELETE_COMMANDS,
    INCREX,
    LCS,
  ],
};
