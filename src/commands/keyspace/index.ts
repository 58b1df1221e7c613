import type { CommandFamily } from '../../engine/command.js';
import { DATABASE_COMMANDS } from './databases.js';
import { EXPIRY_COMMANDS } from './expiry.js';
import { KEY_COMMANDS } from './keys.js';
import { LISTING_COMMANDS } from './listing.js';
import { MOVING_COMMANDS } from './moving.js';
import { OBJECT_COMMANDS } from './object.js';
import { SLOT_COMMANDS } from './slots.js';
import { SORT_COMMANDS } from './sort/sort.js';

export const KEYSPACE_FAMILY: CommandFamily = {
  name: 'generic',
  commands: [
    ...KEY_COMMANDS,
    ...EXPIRY_COMMANDS,
    ...MOVING_COMMANDS,
    ...LISTING_COMMANDS,
    ...DATABASE_COMMANDS,
    ...OBJECT_COMMANDS,
    ...SLOT_COMMANDS,
    ...SORT_COMMANDS,
  ],
};
