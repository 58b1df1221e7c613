// One TypeDefinition for the values of all modules. It hands each job on to the value's ModuleType, if we know that.

import type { CommandFamily } from '../../engine/command.js';
import type { Entry } from '../../model/entry.js';
import { FEATURE } from '../../model/target.js';
import { ONLY_AS_STORED } from '../common/compatibility.js';
import type { Footprint } from '../common/memory/footprint.js';
import type { OpaqueVisitor } from '../opaque/rdb-types.js';
import type { TypeDefinition } from '../type-definition.js';
import { MODULE_COMPARING } from './compare.js';
import { MODULE_CORE } from './core.js';
import { moduleFeatureOf } from './features.js';
import { MODULE_KIND } from './live.js';
import { loadModules } from './load.js';
import { decodeBytes, withBytes } from './lookup.js';
import { MODULE_MERGING } from './merge.js';
import { ModuleWriter } from './module-io.js';
import { MODULE_PRESENTATION } from './presentation.js';

function estimateMemory({ value }: Entry<OpaqueVisitor>, footprint: Footprint): void {
  const { stats } = footprint;
  footprint.encoding = 'raw';
  const size = withBytes(value, (owner, bytes) => {
    stats.reset().owner = owner;
    stats.length = stats.contentSize = bytes.length;
    const decoded = decodeBytes(owner, bytes);
    return decoded ? decoded.type.memoryUsage(decoded.value) : bytes.length;
  });
  footprint.addBlocks(size);
}

/** The values of a module that we do not know. Each type that we know has samples of its own. */
function samples(): unknown[] {
  return [1, 2].map((number) => {
    const io = new ModuleWriter().begin({ owner: 'any-other', encver: 1 });
    io.unsigned(number);
    return { owner: 'any-other', encoded: { base64: io.end().toString('base64') } };
  });
}

export const MODULE_TYPE: TypeDefinition<'module', OpaqueVisitor> = {
  ...MODULE_CORE,
  kind: MODULE_KIND,
  // `createEngine` adds them when the first is asked for.
  commands: [],
  presentation: MODULE_PRESENTATION,
  comparing: MODULE_COMPARING,
  merging: MODULE_MERGING,
  rewriting: undefined,
  compatibility: {
    ...ONLY_AS_STORED,
    neededFeatures: (value) => [moduleFeatureOf(value) ?? FEATURE.modules],
    moduleFeature: moduleFeatureOf,
    restoresOnBoth: () => true,
  },
  estimateMemory,
  samples,
};

let families: CommandFamily[] | undefined;

/** The commands of all the modules that we know. It loads their code. */
export function moduleFamilies(): CommandFamily[] {
  families ??= loadModules().map(({ name, commands }) => ({
    name,
    commands: commands.map((command) => ({ since: FEATURE.modules, ...command })),
  }));
  return families;
}
