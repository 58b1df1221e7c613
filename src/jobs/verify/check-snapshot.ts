import type { Warn } from '../../base/errors.js';
import { hasInside, KeyFingerprints, refuseRepeatedKeys } from '../../formats/entry-checker.js';
import { ValueChecker } from '../../formats/value-checker.js';
import type { Input } from '../../io/input/input.js';
import { type BatchReceiver, type Dataset, drain } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { DEPTH, type KeyBatch } from '../../model/key-batch.js';
import { DEFAULT_DATABASES } from '../../model/thresholds.js';
import { itemsIn } from '../../types/modules/aux-items.js';
import { isAuxOwner, unknownEncoding } from '../../types/modules/names.js';
import { openAux } from '../../types/modules/serialization.js';

const needsModule = (name: string): string => `it has data of the module ${name}, without which a server refuses it`;

class EntryChecker implements BatchReceiver {
  keys = 0;
  highestDb = 0;
  readonly names: KeyFingerprints;
  private readonly values: ValueChecker;

  constructor(
    private readonly dataset: Dataset,
    private readonly warn: Warn,
    budget: number,
  ) {
    this.names = new KeyFingerprints(budget);
    this.values = new ValueChecker(warn, (module) => warn(needsModule(module)));
  }

  add(entry: Entry): void {
    const { db, value, metadata, locator } = entry;
    this.count(db, 1);
    this.names.add(entry);
    if (metadata) this.warn("it has modules' key metadata, which a server without those modules may refuse");
    if (hasInside(value)) this.values.check(value, () => this.dataset.entryAt(db, locator).value);
  }

  addBatch(batch: KeyBatch): void {
    this.count(batch.db, batch.count);
    this.names.addBatch(batch);
  }

  private count(db: number, keys: number): void {
    this.keys += keys;
    if (db > this.highestDb) this.highestDb = db;
  }
}

/** Checks each entry by itself, and throws at the first fault. */
export function checkEntries(
  dataset: Dataset,
  warn: Warn,
  budget = Infinity,
): Pick<EntryChecker, 'keys' | 'highestDb' | 'names'> {
  const checker = new EntryChecker(dataset, warn, budget);
  drain(dataset.entries(), checker, DEPTH.all);
  return checker;
}

/** What can be said only after all the entries. `suspects` are the repeats among the fingerprints of their names. */
export function concludeCheck(
  dataset: Dataset,
  { highestDb, suspects }: { highestDb: number; suspects: ReadonlySet<bigint> | undefined },
  file: string,
  warn: Warn,
): void {
  for (const aux of dataset.extras.moduleAux) {
    warn(needsModule(aux.module));
    if (isAuxOwner(aux.module) && !itemsIn(aux)) warn(unknownEncoding(aux.module, openAux(aux).id.encver));
  }
  if (highestDb >= DEFAULT_DATABASES) {
    warn(`it uses database ${highestDb}, so a server needs \`databases ${highestDb + 1}\` or more`);
  }
  refuseRepeatedKeys(() => dataset.entries(), suspects, file);
}

/** Reads every byte of a snapshot's keys, and returns how many there are. Throws at the first fault. */
export function checkSnapshot(dataset: Dataset, { name: file, budget }: Input, warn: Warn): number {
  const { keys, highestDb, names } = checkEntries(dataset, warn, budget);
  concludeCheck(dataset, { highestDb, suspects: names.suspects(() => dataset.entries()) }, file, warn);
  return keys;
}
