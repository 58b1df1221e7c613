import type { CommandFamily } from '../../command.js';

export const LISTS_FAMILY: CommandFamily = { name: 'list', commands: [] };
