import type { Module } from '../module-type.js';
import { READ_COMMANDS } from './commands/reads.js';
import { SEARCH_COMMAND } from './commands/search.js';
import { WRITE_COMMANDS } from './commands/writes.js';
import { VECTOR_SET_TYPE } from './type.js';

export const VECTOR_SET_MODULE: Module = {
  name: 'vectorset',
  types: [VECTOR_SET_TYPE],
  auxTypes: [],
  commands: [...WRITE_COMMANDS, ...READ_COMMANDS, SEARCH_COMMAND].map((command) => ({
    since: { redis: '8.0' },
    ...command,
  })),
};
