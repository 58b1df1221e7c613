// RedisBloom, and valkey-bloom, which has the same name and commands but none of the same bytes.

import { CMS_COMMANDS } from '../cms/commands.js';
import { CMS_TYPE } from '../cms/type.js';
import { CUCKOO_COMMANDS } from '../cuckoo/commands.js';
import { CUCKOO_TYPE } from '../cuckoo/type.js';
import type { Module } from '../module-type.js';
import { TDIGEST_COMMANDS } from '../tdigest/commands.js';
import { TDIGEST_TYPE } from '../tdigest/type.js';
import { TOPK_COMMANDS } from '../topk/commands.js';
import { TOPK_TYPE } from '../topk/type.js';
import { withValkeyBloom } from '../valkey-bloom/commands.js';
import { VALKEY_BLOOM_TYPE } from '../valkey-bloom/type.js';
import { BLOOM_COMMANDS } from './commands.js';
import { BLOOM_TYPE } from './type.js';

export const BLOOM_MODULE: Module = {
  name: 'bf',
  types: [BLOOM_TYPE, CUCKOO_TYPE, CMS_TYPE, TOPK_TYPE, TDIGEST_TYPE, VALKEY_BLOOM_TYPE],
  auxTypes: [],
  commands: [
    ...withValkeyBloom(BLOOM_COMMANDS),
    ...CUCKOO_COMMANDS,
    ...CMS_COMMANDS,
    ...TOPK_COMMANDS,
    ...TDIGEST_COMMANDS,
  ],
};
