import type { Module } from '../module-type.js';
import { ARITHMETIC_COMMANDS } from './commands/arithmetic.js';
import { EDIT_COMMANDS } from './commands/edits.js';
import { READING_COMMANDS } from './commands/reading.js';
import { SETTING_COMMANDS } from './commands/setting.js';
import { JSON_TYPE } from './type.js';

export const JSON_MODULE: Module = {
  name: 'ReJSON',
  types: [JSON_TYPE],
  auxTypes: [],
  commands: [...READING_COMMANDS, ...SETTING_COMMANDS, ...EDIT_COMMANDS, ...ARITHMETIC_COMMANDS],
};
