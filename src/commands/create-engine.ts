import { RenamedCommands } from '../encoding/resp/renamed-commands.js';
import type { CommandFamily } from '../engine/command.js';
import { Engine } from '../engine/engine.js';
import type { ServerConfig } from '../model/settings.js';
import { ARRAYS_FAMILY } from '../types/array/commands/index.js';
import { HASHES_FAMILY } from '../types/hash/commands/index.js';
import { LISTS_FAMILY } from '../types/list/commands/index.js';
import { SETS_FAMILY } from '../types/set/commands/index.js';
import { STREAMS_FAMILY } from '../types/stream/commands/index.js';
import { BITMAPS_FAMILY } from '../types/string/bitmaps/index.js';
import { STRINGS_FAMILY } from '../types/string/commands/index.js';
import { HYPERLOGLOG_FAMILY } from '../types/string/hyperloglog/commands/index.js';
import { SORTED_SETS_FAMILY } from '../types/zset/commands/index.js';
import { GEO_FAMILY } from '../types/zset/geo/commands/index.js';
import { KEYSPACE_FAMILY } from './keyspace/index.js';
import { scriptingFamily } from './scripting/index.js';
import { SERIALIZATION_FAMILY } from './serialization/index.js';

const FAMILIES: readonly CommandFamily[] = [
  STRINGS_FAMILY,
  BITMAPS_FAMILY,
  HYPERLOGLOG_FAMILY,
  KEYSPACE_FAMILY,
  LISTS_FAMILY,
  SETS_FAMILY,
  HASHES_FAMILY,
  SORTED_SETS_FAMILY,
  GEO_FAMILY,
  ARRAYS_FAMILY,
  STREAMS_FAMILY,
];

export function createEngine(config?: ServerConfig): Engine {
  const engine = new Engine(FAMILIES);
  engine.addFamilies([scriptingFamily(engine.scripting), SERIALIZATION_FAMILY]);
  Object.assign(engine.store.thresholds, config?.thresholds);
  engine.renamedCommands = RenamedCommands.of(config);
  return engine;
}
