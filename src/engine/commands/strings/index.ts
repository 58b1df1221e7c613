import type { CommandFamily } from '../../command.js';

export const STRINGS_FAMILY: CommandFamily = { name: 'string', commands: [] };
