import type { CommandFamily } from '../../command.js';

export const SERIALIZATION_FAMILY: CommandFamily = { name: 'generic', commands: [] };
