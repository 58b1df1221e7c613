// What only the very server that is to load an output can refuse. A target that was merely inferred from the source is
// the oldest that is possible, so it says nothing of these: the source's writer did hold the data.

import { UnsupportedError } from '../../base/errors.js';
import { createEngine } from '../../commands/create-engine.js';
import type { Engine } from '../../engine/engine.js';
import { type Dataset, mapEntries, mapExtras } from '../../model/dataset.js';
import type { Entry, ModuleAux } from '../../model/entry.js';
import type { KeyBatch } from '../../model/key-batch.js';
import { libraryName } from '../../model/library.js';
import type { LossLedger } from '../../model/losses.js';
import { FEATURE, type Target, targetHas } from '../../model/target.js';
import { retained } from '../../model/value.js';
import { itemsIn } from '../../types/modules/aux-items.js';
import { moduleAuxFeatureOf } from '../../types/modules/features.js';
import { definitionOf } from '../../types/registry.js';
import type { WritePlan } from './write-data.js';

/** A target stands for all of its patch releases, so a library may ask for any of them. */
const PATCH_RELEASES = [0, 255];

let engine: Engine | undefined;

/** Whether the target loads a function library. Only Valkey can have an engine for another language than Lua. */
export function libraryLoadsOn({ family, version }: Target, source: Buffer): boolean {
  engine ??= createEngine();
  const { scripting } = engine;
  try {
    return PATCH_RELEASES.some((patch) => scripting.loadsOn({ family, version: `${version}.${patch}` }, source));
  } catch (error) {
    if (error instanceof UnsupportedError) return family === 'valkey';
    throw error;
  }
}

function hasNoModuleValues(batch: KeyBatch): boolean {
  for (let i = 0; i < batch.count; i++)
    if (definitionOf(batch.rdbType(i).type).compatibility.moduleFeature) return false;
  return true;
}

/** A filter that judges each item once, and tells `losses` of those for which `refusal` gives a name. */
function keeping<T extends object>(losses: LossLedger, refusal: (item: T) => string | undefined): (item: T) => boolean {
  const verdicts = new WeakMap<T, boolean>();
  return (item) => {
    if (!verdicts.has(item)) {
      const what = refusal(item);
      if (what) losses.lose(what);
      verdicts.set(item, !what);
    }
    return verdicts.get(item) as boolean;
  };
}

/** A view without the modules' data and the libraries that the target refuses. It adds them to `losses`. */
export function loadableBy(
  dataset: Dataset,
  target: Target,
  losses: LossLedger,
  form: WritePlan['form'] = 'snapshot',
): Dataset {
  function fitEntry(entry: Entry): Entry | undefined {
    const { moduleFeature } = definitionOf(entry.value.type).compatibility;
    if (!moduleFeature) return entry;
    entry.value = retained(entry.value);
    const feature = moduleFeature(entry.value);
    if (!feature || targetHas(target, feature)) return entry;
    losses.lose(feature.what, entry);
    return undefined;
  }
  const keepsAux = keeping(losses, (aux: ModuleAux) => {
    const feature = moduleAuxFeatureOf(aux);
    // Commands have no encoding version.
    return !feature || targetHas(target, feature) || (form === 'commands' && itemsIn(aux)) ? undefined : feature.what;
  });
  // Where there are no functions at all, `fitToTarget` reports that.
  const keepsLibrary = keeping(losses, (source: Buffer) =>
    !targetHas(target, FEATURE.functions) || libraryLoadsOn(target, source)
      ? undefined
      : `the function library ${libraryName(source)}, which fails to load there`,
  );
  return mapExtras(mapEntries(dataset, fitEntry, hasNoModuleValues), (extras) => ({
    ...extras,
    functions: extras.functions.filter(keepsLibrary),
    moduleAux: extras.moduleAux.filter(keepsAux),
  }));
}
