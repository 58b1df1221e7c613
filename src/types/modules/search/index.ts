import type { Command } from '../../../engine/client.js';
import { CommandError } from '../../../engine/command-error.js';
import type { Module } from '../module-type.js';
import { DICTIONARY_COMMANDS } from './commands/dictionaries.js';
import { INDEX_COMMANDS } from './commands/indexes.js';
import { INFO_COMMANDS } from './commands/info.js';
import { SUGGESTION_COMMANDS } from './commands/suggestions.js';
import { DICTIONARIES, INDEXES } from './records.js';
import { SUGGESTIONS } from './suggestions.js';

const QUERIES = [
  'search',
  'aggregate',
  'hybrid',
  'profile',
  'explain',
  'explaincli',
  'cursor',
  'spellcheck',
  'tagvals',
];

function refusedQuery(name: string): Command {
  const error = new CommandError(
    `ERR FT.${name.toUpperCase()} is out of scope: redis-tool keeps the definitions of search indexes, and runs no ` +
      'queries. Load the data into Redis to search it',
  );
  return {
    name: `ft.${name}`,
    arity: -1,
    flags: ['readonly'],
    run(): never {
      throw error;
    },
  };
}

const AUX_COMMANDS = [...INDEX_COMMANDS, ...DICTIONARY_COMMANDS];
/** Redis 8 logs its writes under the names by which the nodes of a cluster pass them on. */
const INTERNAL_COMMANDS = AUX_COMMANDS.filter(({ flags }) => flags.includes('write')).map((command) => ({
  ...command,
  name: `_${command.name}`,
}));

export const SEARCH_MODULE: Module = {
  name: 'search',
  types: [SUGGESTIONS],
  auxTypes: [INDEXES, DICTIONARIES],
  commands: [
    ...AUX_COMMANDS,
    ...INTERNAL_COMMANDS,
    ...INFO_COMMANDS,
    ...SUGGESTION_COMMANDS,
    ...QUERIES.map(refusedQuery),
  ],
};
