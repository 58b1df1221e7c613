import { type Dataset, mapEntries, mapExtras } from '../model/dataset.js';
import type { Entry, Extras, ModuleAux } from '../model/entry.js';
import { type KeyBatch, NO_ATTRIBUTE } from '../model/key-batch.js';
import type { LossLedger } from '../model/losses.js';
import { FEATURE, loadsSavedScripts, type Target, targetHas } from '../model/target.js';
import type { Value } from '../model/value.js';
import { itemsIn } from '../types/modules/aux-items.js';
import { definitionOf } from '../types/registry.js';
import { versionHas } from './rdb/dialects.js';

class Fitter {
  private readonly has: Readonly<Record<keyof typeof FEATURE, boolean>>;
  private readonly lostExtras = new Set<object>();

  constructor(
    private readonly target: Target,
    private readonly form: 'snapshot' | 'commands',
    private readonly losses: LossLedger,
  ) {
    const answers = Object.entries(FEATURE).map(([name, feature]) => [name, targetHas(target, feature)]);
    this.has = Object.fromEntries(answers);
  }

  entry(entry: Entry): Entry | undefined {
    const { value } = entry;
    if (!this.knowsRdbType(value) && !definitionOf(value.type).compatibility.fit(entry, this.target, this.losses)) {
      this.losses.lose(`keys of the type ${value.type}`, entry);
      return undefined;
    }
    this.fitAttributes(entry);
    return entry;
  }

  leavesAlone(batch: KeyBatch): boolean {
    if (!batch.everyRdbType((rdbType) => versionHas(this.target.rdbVersion, rdbType))) return false;
    if (this.keepsStatistics) return true;
    const { idleTimes, frequencies, count } = batch;
    for (let i = 0; i < count; i++) if (idleTimes[i] !== NO_ATTRIBUTE || frequencies[i] !== NO_ATTRIBUTE) return false;
    return true;
  }

  extras({ functions, moduleAux, scripts = [] }: Extras): Extras {
    const keepsScripts = loadsSavedScripts(this.target);
    for (const script of keepsScripts ? [] : scripts) if (this.isNew(script)) this.losses.note('cached scripts');
    return {
      scripts: keepsScripts ? scripts : [],
      functions: this.has.functions ? functions : this.loseAll(functions, 'function libraries'),
      moduleAux: moduleAux.filter((aux) => this.keepsAux(aux)),
    };
  }

  /** Commands can carry only the records whose items we know. */
  private keepsAux(aux: ModuleAux): boolean {
    const isKept = this.has.moduleAux && (this.form === 'snapshot' || itemsIn(aux) !== undefined);
    if (!isKept && itemsIn(aux)?.length !== 0) this.loseAll([aux], 'module aux data');
    return isKept;
  }

  private get keepsStatistics(): boolean {
    return this.has.accessStatistics && this.form === 'snapshot';
  }

  private loseAll(items: readonly object[], what: string): [] {
    for (const item of items) if (this.isNew(item)) this.losses.lose(what);
    return [];
  }

  /** The extras are asked for many times, but each is reported once. */
  private isNew(lostExtra: object): boolean {
    if (this.lostExtras.has(lostExtra)) return false;
    this.lostExtras.add(lostExtra);
    return true;
  }

  private knowsRdbType({ encoded }: Value): boolean {
    return encoded !== undefined && versionHas(this.target.rdbVersion, encoded.rdbType);
  }

  private fitAttributes(entry: Entry): void {
    if (entry.metadata && !this.has.keyMetadata) {
      this.losses.lose("modules' key metadata", entry);
      entry.metadata = undefined;
    }
    if ((entry.idle ?? entry.frequency) !== undefined && !this.keepsStatistics) {
      this.losses.note('idle times and access counters', entry);
      entry.idle = entry.frequency = undefined;
    }
  }
}

/** A view without what the target cannot hold in that form. Each pass over it adds what it leaves out to `losses`. */
export function fitToTarget(
  dataset: Dataset,
  target: Target,
  form: 'snapshot' | 'commands',
  losses: LossLedger,
): Dataset {
  const fitter = new Fitter(target, form, losses);
  const entries = mapEntries(
    dataset,
    (entry) => fitter.entry(entry),
    (batch) => fitter.leavesAlone(batch),
  );
  return mapExtras(entries, (extras) => fitter.extras(extras));
}
