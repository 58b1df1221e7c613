import type { CommandFamily } from '../../command.js';

export const HYPERLOGLOG_FAMILY: CommandFamily = { name: 'hyperloglog', commands: [] };
