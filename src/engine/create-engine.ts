import { RenamedCommands } from '../formats/aof/renamed-commands.js';
import type { ServerConfig } from '../model/settings.js';
import type { CommandFamily } from './command.js';
import { ARRAYS_FAMILY } from './commands/arrays/index.js';
import { BITMAPS_FAMILY } from './commands/bitmaps/index.js';
import { GEO_FAMILY } from './commands/geo/index.js';
import { HASHES_FAMILY } from './commands/hashes/index.js';
import { HYPERLOGLOG_FAMILY } from './commands/hyperloglog/index.js';
import { KEYSPACE_FAMILY } from './commands/keyspace/index.js';
import { LISTS_FAMILY } from './commands/lists/index.js';
import { SCRIPTING_FAMILY } from './commands/scripting/index.js';
import { SERIALIZATION_FAMILY } from './commands/serialization/index.js';
import { SETS_FAMILY } from './commands/sets/index.js';
import { SORTED_SETS_FAMILY } from './commands/sorted-sets/index.js';
import { STREAMS_FAMILY } from './commands/streams/index.js';
import { STRINGS_FAMILY } from './commands/strings/index.js';
import { Engine } from './engine.js';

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
  SCRIPTING_FAMILY,
  SERIALIZATION_FAMILY,
];

export function createEngine(config?: ServerConfig): Engine {
  const engine = new Engine(FAMILIES);
  Object.assign(engine.store.thresholds, config?.thresholds);
  engine.renamedCommands = RenamedCommands.of(config);
  return engine;
}
