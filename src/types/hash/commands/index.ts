import type { CommandFamily } from '../../../engine/command.js';
import { COMBINED_COMMANDS } from './combined.js';
import { COUNTER_COMMANDS } from './counters.js';
import { EXPIRY_COMMANDS } from './expiry.js';
import { LISTING_COMMANDS } from './listings.js';
import { READ_COMMANDS } from './reads.js';
import { WRITE_COMMANDS } from './writes.js';

export const HASHES_FAMILY: CommandFamily = {
  name: 'hash',
  commands: [
    ...WRITE_COMMANDS,
    ...COUNTER_COMMANDS,
    ...READ_COMMANDS,
    ...LISTING_COMMANDS,
    ...EXPIRY_COMMANDS,
    ...COMBINED_COMMANDS,
  ],
};
