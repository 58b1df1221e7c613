import type { CommandFamily } from '../../command.js';

export const HASHES_FAMILY: CommandFamily = { name: 'hash', commands: [] };
