import type { CommandFamily } from '../../command.js';

export const SETS_FAMILY: CommandFamily = { name: 'set', commands: [] };
