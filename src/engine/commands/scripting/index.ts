import type { CommandFamily } from '../../command.js';

export const SCRIPTING_FAMILY: CommandFamily = { name: 'scripting', commands: [] };
