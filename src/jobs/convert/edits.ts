import { UsageError, type Warn } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { Slice, sameBytes } from '../../base/slice.js';
import { MAX_DATABASE } from '../../formats/rdb/records.js';
import { afterEachPass, type Dataset, mapEntries } from '../../model/dataset.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import type { Value } from '../../model/value.js';
import { retained } from '../../model/value.js';
import { expiriesOf } from '../../types/core-registry.js';
import { decodeCopy, moduleTypeOf } from '../../types/modules/lookup.js';
import { encodedValue, saveValue } from '../../types/modules/serialization.js';

/** Changes to the chosen keys. Each is applied once, so two databases or prefixes can be swapped. */
export interface Edits {
  mapDb?: readonly (readonly [from: number, to: number])[];
  /** Renames a key by the first pair whose `from` is a prefix of it. */
  renamePrefix?: readonly (readonly [from: string | Buffer, to: string | Buffer])[];
  /** Make all keys, fields and members permanent. */
  dropExpiry?: boolean;
}

/** Whether two keys of one source could become the same. */
export function movesKeys({ mapDb = [], renamePrefix = [] }: Edits): boolean {
  return mapDb.length + renamePrefix.length > 0;
}

function databaseMap({ mapDb = [] }: Edits): Map<number, number> {
  const map = new Map<number, number>();
  for (const [from, to] of mapDb) {
    if (!Number.isInteger(to) || to < 0 || to > MAX_DATABASE)
      throw new UsageError(`--map-db: no server has a database ${to}`);
    if ((map.get(from) ?? to) !== to) throw new UsageError(`--map-db: database ${from} is mapped to two databases`);
    map.set(from, to);
  }
  return map;
}

class Editor {
  private readonly databases: Map<number, number>;
  private readonly prefixes: { from: Buffer; to: Buffer; isUsed?: boolean }[];
  private readonly renamed = new Slice();
  /** A copy that receives the changes. The source's own entry must stay as it is, because its reader still uses it. */
  private edited: Entry | undefined;

  constructor(private readonly edits: Edits) {
    this.databases = databaseMap(edits);
    this.prefixes = (edits.renamePrefix ?? []).map(([from, to]) => ({ from: Buffer.from(from), to: Buffer.from(to) }));
  }

  edit(entry: Entry): Entry {
    const { db, value } = entry;
    const { dropExpiry } = this.edits;
    this.edited ??= blankEntry(value);
    const { edited } = this;
    edited.db = this.databases.get(db) ?? db;
    edited.key = this.rename(entry.key);
    edited.value = (dropExpiry && expiriesOf(value)?.persisted(retained(value))) || value;
    if (this.prefixes.length > 0 && value.owner) edited.value = this.renameWithin(value);
    edited.expireAt = dropExpiry ? undefined : entry.expireAt;
    edited.idle = entry.idle;
    edited.frequency = entry.frequency;
    edited.metadata = entry.metadata;
    edited.locator = entry.locator;
    return edited;
  }

  /** A warning for each prefix that has renamed no key so far. The likeliest cause is a typing mistake. */
  unusedPrefixes(): string[] {
    return this.prefixes
      .filter(({ isUsed }) => !isUsed)
      .map(({ from }) => {
        const advice = from.includes('*') ? '; a prefix is plain text, so leave out the *' : '';
        return `--rename-prefix renamed no key that begins with ${printable(from)}${advice}`;
      });
  }

  /** A module's value that names keys must follow them, or a server drops the reference. */
  private renameWithin(original: Value): Value {
    const references = moduleTypeOf(original.owner)?.references;
    if (!references) return original;
    const value = retained(original);
    const decoded = decodeCopy(value);
    let isChanged = false;
    const newName = (key: Buffer): Buffer => {
      const renamed = this.rename(Slice.of(key), new Slice()).toBuffer();
      isChanged ||= !renamed.equals(key);
      return renamed;
    };
    if (decoded) references.rename(decoded.value, newName);
    return decoded && isChanged ? encodedValue(saveValue(decoded.type, decoded.value)) : value;
  }

  private rename(key: Slice, into: Slice = this.renamed): Slice {
    for (const rule of this.prefixes) {
      const { from, to } = rule;
      if (key.length < from.length || !sameBytes(key.bytes, key.start, from, 0, from.length)) continue;
      rule.isUsed = true;
      const bytes = into.reserve(to.length + key.length - from.length);
      key.bytes.copy(bytes, to.copy(bytes), key.start + from.length, key.end);
      return into;
    }
    return key;
  }
}

/**
 * Returns a function that gives the edited view of a dataset, or that same dataset if there are no edits. Once so many
 * `datasets` have had a whole pass, it warns of prefixes that no key had.
 */
export function editor(edits: Edits & { onWarning?: Warn }, datasets = 1): (dataset: Dataset) => Dataset {
  if (!movesKeys(edits) && !edits.dropExpiry) return (dataset) => dataset;
  const shared = new Editor(edits);
  const finished = new Set<Dataset>();
  function finish(dataset: Dataset): void {
    const isLast = !finished.has(dataset) && finished.add(dataset).size === datasets;
    if (isLast) for (const warning of shared.unusedPrefixes()) edits.onWarning?.(warning);
  }
  return (dataset) =>
    afterEachPass(
      mapEntries(dataset, (entry) => shared.edit(entry)),
      () => finish(dataset),
    );
}
