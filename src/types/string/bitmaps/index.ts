import type { CommandFamily } from '../../../engine/command.js';
import { BITFIELD_COMMANDS } from './bitfield.js';
import { BITOP } from './bitop.js';
import { BIT_COMMANDS } from './bits.js';

export const BITMAPS_FAMILY: CommandFamily = {
  name: 'bitmap',
  commands: [...BIT_COMMANDS, ...BITFIELD_COMMANDS, BITOP],
};
