import type { CommandFamily } from '../../command.js';

export const GEO_FAMILY: CommandFamily = { name: 'geo', commands: [] };
