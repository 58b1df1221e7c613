import { RenamedCommands } from '../encoding/resp/renamed-commands.js';
import { Engine } from '../engine/engine.js';
import type { ServerConfig } from '../model/settings.js';
import { moduleFamilies } from '../types/modules/definition.js';
import { mayBeKnownCommand } from '../types/modules/names.js';
import { ALL_TYPES } from '../types/registry.js';
import { KEYSPACE_FAMILY } from './keyspace/index.js';
import { scriptingFamily } from './scripting/index.js';
import { SERIALIZATION_FAMILY } from './serialization/index.js';

const FAMILIES = [...ALL_TYPES.flatMap(({ commands }) => commands), KEYSPACE_FAMILY];
const KINDS = ALL_TYPES.flatMap(({ kind }) => kind ?? []);

export function createEngine(config?: ServerConfig): Engine {
  const engine = new Engine(FAMILIES, KINDS);
  engine.addFamilies([scriptingFamily(engine.scripting), SERIALIZATION_FAMILY]);
  engine.addOnFirstUse(mayBeKnownCommand, moduleFamilies);
  engine.store.assumptions.moduleSettings = config?.moduleSettings;
  Object.assign(engine.store.thresholds, config?.thresholds);
  engine.renamedCommands = RenamedCommands.of(config);
  return engine;
}
