// Finds the values that an output parts from a key which they refer to, such as a time series from its rule's destination.

import type { Dataset } from '../model/dataset.js';
import { mapEntries } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import type { KeyName, LossLedger } from '../model/losses.js';
import { retained } from '../model/value.js';
import { decodeCopy, moduleTypeOf } from '../types/modules/lookup.js';

const LEFT_OUT = -1;

interface Reference {
  what: string;
  from: KeyName;
  to: string[];
}

const nameOf = (db: number, key: Buffer): string => `${db} ${key.toString('latin1')}`;

/** It holds the names of all the keys whose type has references. One to a key that the source lacks too is no loss. */
export class ReferenceWatch {
  /** Which output each key goes to. */
  private readonly outputs = new Map<string, number>();
  private readonly references = new Map<string, Reference>();

  /** Notes that an entry goes to the output of that number. It may replace the value by one that can be read again. */
  note(entry: Entry, output: number): Entry {
    const references = moduleTypeOf(entry.value.owner)?.references;
    if (!references) return entry;
    const from = { db: entry.db, key: entry.key.toBuffer() };
    const name = nameOf(from.db, from.key);
    this.outputs.set(name, output);
    if (output === LEFT_OUT) return entry;
    entry.value = retained(entry.value);
    const decoded = decodeCopy(entry.value);
    const to = decoded ? references.keys(decoded.value).map((key) => nameOf(from.db, key)) : [];
    if (to.length > 0) this.references.set(name, { what: references.what, from, to });
    return entry;
  }

  /** Like `select(dataset)`, and it notes which keys are left out. */
  async selected(dataset: Dataset, select: (dataset: Dataset) => Promise<Dataset>): Promise<Dataset> {
    // No batch holds a module's value.
    const noting = (view: Dataset, output: number): Dataset =>
      mapEntries(
        view,
        (entry) => this.note(entry, output),
        () => true,
      );
    const all = noting(dataset, LEFT_OUT);
    const chosen = await select(all);
    return chosen === all ? dataset : noting(chosen, 0);
  }

  /** To be called after a whole pass. */
  addLosses(losses: LossLedger): void {
    const { outputs } = this;
    for (const [name, { what, from, to }] of this.references) {
      const isParted = (other: string): boolean => outputs.has(other) && outputs.get(other) !== outputs.get(name);
      if (to.some(isParted)) losses.lose(`${what} whose other key it does not have`, from);
    }
  }
}
