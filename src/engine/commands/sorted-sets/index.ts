import type { CommandFamily } from '../../command.js';

export const SORTED_SETS_FAMILY: CommandFamily = { name: 'sorted-set', commands: [] };
