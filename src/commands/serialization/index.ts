import type { CommandFamily } from '../../engine/command.js';
import { DUMP } from './dump.js';
import { RESTORE, RESTORE_ASKING } from './restore.js';

export const SERIALIZATION_FAMILY: CommandFamily = { name: 'generic', commands: [DUMP, RESTORE, RESTORE_ASKING] };
