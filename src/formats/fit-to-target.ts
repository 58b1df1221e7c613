import type { Slice } from '../base/slice.js';
import { type Dataset, mapEntries, mapExtras } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';
import { filterExpiringFields } from '../model/field-filter.js';
import { type KeyBatch, NO_ATTRIBUTE } from '../model/key-batch.js';
import type { LossLedger } from '../model/losses.js';
import type { Since } from '../model/server-version.js';
import { DEFAULT_IDEMPOTENCE, hasIdempotenceData, type StreamId, type StreamState } from '../model/stream.js';
import { FEATURE, loadsSavedScripts, type Target, targetHas } from '../model/target.js';
import { retained, type Value, type ValueType, ValueVisitor } from '../model/value.js';
import { ValueStats } from '../model/value-stats.js';
import { isStoredOnlyType, LAYOUT, mayHaveExpiringFields, rdbTypeById, versionHas } from './rdb/layouts.js';

const TYPE_FEATURES: Partial<Record<ValueType, Since>> = { stream: FEATURE.streams, array: FEATURE.arrays };

class StateReplacer extends ValueVisitor {
  constructor(
    private readonly next: ValueVisitor,
    private readonly state: StreamState,
  ) {
    super();
  }

  override streamNode(baseId: StreamId, listpack: Slice): void {
    this.next.streamNode(baseId, listpack);
  }

  override streamState(): void {
    this.next.streamState(this.state);
  }
}

class Fitter {
  private readonly stats = new ValueStats();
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
    if (value.type !== 'string' && !this.knowsRdbType(value)) {
      const feature = TYPE_FEATURES[value.type];
      if (feature ? !targetHas(this.target, feature) : isStoredOnlyType(value.type)) {
        this.losses.lose(`keys of the type ${value.type}`, entry);
        return undefined;
      }
      if (value.type === 'stream') this.fitStream(entry);
      else if (value.encoded?.layout === LAYOUT.keydbExpiringZset) {
        this.losses.lose('the expiries of sorted set members', entry);
      } else if (mayHaveExpiringFields(value) && !(value.type === 'hash' && this.has.fieldExpiry)) {
        this.persistFields(entry);
      }
    }
    this.fitAttributes(entry);
    return entry;
  }

  leavesAlone(batch: KeyBatch): boolean {
    for (let i = 0; i < batch.count; i++) {
      if (!versionHas(this.target.rdbVersion, rdbTypeById(batch.layout(i).id))) return false;
      const hasStatistics = batch.idleTimes[i] !== NO_ATTRIBUTE || batch.frequencies[i] !== NO_ATTRIBUTE;
      if (hasStatistics && !this.keepsStatistics) return false;
    }
    return true;
  }

  extras({ functions, moduleAux, scripts = [] }: Extras): Extras {
    const keepsScripts = loadsSavedScripts(this.target);
    for (const script of keepsScripts ? [] : scripts) if (this.isNew(script)) this.losses.note('cached scripts');
    return {
      scripts: keepsScripts ? scripts : [],
      functions: this.has.functions ? functions : this.loseAll(functions, 'function libraries'),
      moduleAux:
        this.has.moduleAux && this.form === 'snapshot' ? moduleAux : this.loseAll(moduleAux, 'module aux data'),
    };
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
    return encoded !== undefined && versionHas(this.target.rdbVersion, rdbTypeById(encoded.layout.id));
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

  private persistFields(entry: Entry): void {
    entry.value = retained(entry.value);
    if (this.stats.measure(entry.value).earliestExpiry !== undefined) {
      this.losses.lose(`the expiries of ${entry.value.type === 'hash' ? 'hash fields' : 'set members'}`, entry);
    }
    entry.value = filterExpiringFields(entry.value, () => 'persist');
  }

  private fitStream(entry: Entry): void {
    const value = retained(entry.value);
    const state = { ...(this.stats.measure(value).stream as StreamState) };
    if (!this.has.releasedEntries && state.groups.some((group) => group.released.length > 0)) {
      this.losses.lose('pending stream entries that XNACK released', entry);
      state.groups = state.groups.map((group) => ({
        ...group,
        pending: group.pending.filter((pending) => pending.consumer),
        released: [],
      }));
    }
    if (!this.has.idempotence) {
      if (hasIdempotenceData(state.idempotence)) this.losses.lose("streams' idempotence IDs and settings", entry);
      state.idempotence = DEFAULT_IDEMPOTENCE;
    }
    if (!this.has.streamCounters && value.encoded) {
      this.losses.note("streams' counters of added and read entries", entry);
    }
    entry.value = { type: 'stream', visit: (visitor) => value.visit(new StateReplacer(visitor, state)) };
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
