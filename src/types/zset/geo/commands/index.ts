import type { CommandFamily } from '../../../../engine/command.js';
import { PLACE_COMMANDS } from './places.js';
import { SEARCH_COMMANDS } from './search.js';

export const GEO_FAMILY: CommandFamily = { name: 'geo', commands: [...PLACE_COMMANDS, ...SEARCH_COMMANDS] };
