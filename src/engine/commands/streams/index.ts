import type { CommandFamily } from '../../command.js';

export const STREAMS_FAMILY: CommandFamily = { name: 'stream', commands: [] };
