import type { Module } from '../module-type.js';
import { BY_LABEL_COMMANDS } from './commands/by-label.js';
import { READ_COMMANDS } from './commands/read.js';
import { WRITE_COMMANDS } from './commands/write.js';
import { TIME_SERIES } from './type.js';

export const TIME_SERIES_MODULE: Module = {
  name: 'timeseries',
  types: [TIME_SERIES],
  auxTypes: [],
  commands: [...WRITE_COMMANDS, ...READ_COMMANDS, ...BY_LABEL_COMMANDS],
};
