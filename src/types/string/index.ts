import { FEATURE, targetHas } from '../../model/target.js';
import type { StringVisitor } from '../../model/value.js';
import { ON_EVERY_SERVER } from '../common/compatibility.js';
import type { Rewriting, TypeDefinition } from '../type-definition.js';
import { BITMAPS_FAMILY } from './bitmaps/index.js';
import { STRINGS_FAMILY } from './commands/index.js';
import { expiryArg } from './commands/options.js';
import { STRING_COMPARING } from './compare.js';
import { STRING_CORE, stringOf } from './core.js';
import { HYPERLOGLOG_FAMILY } from './hyperloglog/commands/index.js';
import { estimateString } from './memory.js';
import { STRING_MERGING } from './merge.js';
import { STRING_PRESENTATION } from './presentation.js';

const rewriting: Rewriting<StringVisitor> = {
  overwrites: true,
  fitsCommands: () => true,

  write({ key, value, expireAt }, batch, { target }) {
    if (expireAt !== undefined && expireAt > 0 && targetHas(target, FEATURE.setWithExpireAt)) {
      batch.command('SET', key, stringOf(value), 'PXAT', expireAt);
      return 'written with expiry';
    }
    batch.command('SET', key, stringOf(value));
    return 'written';
  },

  listing: {
    names: ['set'],
    accepts: (args) => args.length === 3 || (args.length === 5 && args[3].isWord('pxat')),
    add(args, { sequence }, client) {
      sequence.bytes(args[2]);
      return args.length === 5 ? expiryArg(client, args[4], 'pxat', 'set') : undefined;
    },
  },
};

export const STRING_TYPE: TypeDefinition<'string', StringVisitor> = {
  ...STRING_CORE,
  kind: undefined,
  commands: [STRINGS_FAMILY, BITMAPS_FAMILY, HYPERLOGLOG_FAMILY],
  presentation: STRING_PRESENTATION,
  comparing: STRING_COMPARING,
  merging: STRING_MERGING,
  rewriting,
  compatibility: ON_EVERY_SERVER,
  estimateMemory: estimateString,
  samples: () => ['text', '', '-42', { base64: '/wA=' }, 'compressible '.repeat(30)],
};
