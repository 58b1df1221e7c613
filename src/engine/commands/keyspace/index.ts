import type { CommandFamily } from '../../command.js';

export const KEYSPACE_FAMILY: CommandFamily = { name: 'generic', commands: [] };
