import type { CommandFamily } from '../../command.js';

export const ARRAYS_FAMILY: CommandFamily = { name: 'array', commands: [] };
