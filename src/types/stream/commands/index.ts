import type { CommandFamily } from '../../../engine/command.js';
import { ACKNOWLEDGING_COMMANDS } from './acknowledging.js';
import { ADDING_COMMANDS } from './adding.js';
import { CLAIMING_COMMANDS } from './claiming.js';
import { DELETING_COMMANDS } from './deleting.js';
import { GROUP_READING_COMMANDS } from './group-reading.js';
import { GROUP_COMMANDS } from './groups.js';
import { IDEMPOTENCE_COMMANDS } from './idempotence.js';
import { INFO_COMMANDS } from './info.js';
import { PENDING_COMMANDS } from './pending.js';
import { RANGE_COMMANDS } from './ranges.js';
import { READING_COMMANDS } from './reading.js';
import { SET_ID_COMMANDS } from './set-id.js';

export const STREAMS_FAMILY: CommandFamily = {
  name: 'stream',
  commands: [
    ...ADDING_COMMANDS,
    ...RANGE_COMMANDS,
    ...DELETING_COMMANDS,
    ...SET_ID_COMMANDS,
    ...READING_COMMANDS,
    ...GROUP_COMMANDS,
    ...GROUP_READING_COMMANDS,
    ...ACKNOWLEDGING_COMMANDS,
    ...PENDING_COMMANDS,
    ...CLAIMING_COMMANDS,
    ...INFO_COMMANDS,
    ...IDEMPOTENCE_COMMANDS,
  ],
};
