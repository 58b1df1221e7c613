import type { Dataset } from '../../model/dataset.js';
import { mapEntries, mapExtras } from '../../model/dataset.js';
import type { Entry, ModuleAux } from '../../model/entry.js';
import type { LossLedger } from '../../model/losses.js';
import type { Target } from '../../model/target.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { retained } from '../../model/value.js';
import { itemsIn } from '../../types/modules/aux-items.js';
import { moduleAuxFeatureOf } from '../../types/modules/features.js';
import { decodeBytes, moduleTypeOf, withBytes } from '../../types/modules/lookup.js';
import { ModuleReader } from '../../types/modules/module-io.js';
import { encodedValue, saveValue } from '../../types/modules/serialization.js';

/**
 * A view in which modules' values have an encoding version that the target loads, where their type can give them one.
 * It is for a server that is known, and not for one that was inferred: an old server may have a new module.
 */
export function convertModules(dataset: Dataset, target: Target, losses: LossLedger): Dataset {
  function convert(entry: Entry): Entry {
    const conversion = moduleTypeOf(entry.value.owner)?.conversion;
    if (!conversion) return entry;
    entry.value = retained(entry.value);
    const decoded = withBytes(entry.value, (owner, bytes) =>
      conversion.isNeeded(new ModuleReader(bytes).id.encver, target) ? decodeBytes(owner, bytes) : undefined,
    );
    if (!decoded) return entry;
    const { value, loss } = conversion.convert(decoded.value, target);
    if (loss) losses.lose(loss, entry);
    entry.value = encodedValue(saveValue(decoded.type, value));
    return entry;
  }
  // Servers save their records even without any index, and such a one need not keep another server from loading.
  const isNeeded = (aux: ModuleAux): boolean =>
    itemsIn(aux)?.length !== 0 || targetHas(target, moduleAuxFeatureOf(aux) ?? FEATURE.moduleAux);
  // No batch holds a module's value.
  return mapExtras(
    mapEntries(dataset, convert, () => true),
    (extras) => ({ ...extras, moduleAux: extras.moduleAux.filter(isNeeded) }),
  );
}
