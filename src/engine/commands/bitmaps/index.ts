import type { CommandFamily } from '../../command.js';

export const BITMAPS_FAMILY: CommandFamily = { name: 'bitmap', commands: [] };
