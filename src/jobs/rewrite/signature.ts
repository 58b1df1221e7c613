import { EntryHasher } from '../../formats/entry-hasher.js';
import { Fingerprint } from '../../hashing/hash.js';
import { afterEachPass, type BatchReceiver, type Dataset, forEachEntry, mapEntries } from '../../model/dataset.js';
import type { Entry, Extras } from '../../model/entry.js';
import type { KeyBatch } from '../../model/key-batch.js';
import { FEATURE, type Target, targetHas } from '../../model/target.js';
import { retained } from '../../model/value.js';
import { hashFacts } from '../../types/common/hashing.js';
import { auxItems, itemId, itemsIn, itemText } from '../../types/modules/aux-items.js';

export type OnePass = Pick<Dataset, 'entries' | 'extras'>;

/** Sums up data that comes in any order. The text is equal exactly when the data is, as far as the target can tell. */
export class Signature implements BatchReceiver {
  readonly hasher: EntryHasher;
  private count = 0;
  private high = 0;
  private low = 0;

  constructor(readonly target: Target) {
    this.hasher = new EntryHasher({ counters: targetHas(target, FEATURE.streamCounters), statistics: true });
  }

  /** `content` is what `hasher` made of it. */
  addKey({ db, key, idle = -1, frequency = -1 }: Omit<Entry, 'value' | 'locator'>, content: Fingerprint): void {
    this.addFingerprint(content.word(db).bytes(key).word(idle).word(frequency));
  }

  /** It may replace the entry's value, but leaves one that can still be written. */
  add(entry: Entry): void {
    entry.value = retained(entry.value);
    this.addKey(entry, this.hasher.hash(entry));
  }

  addBatch(batch: KeyBatch): void {
    for (let i = 0; i < batch.count; i++) this.add(batch.entry(i));
  }

  addKeys(dataset: OnePass): void {
    forEachEntry(dataset, (entry) => this.addKey(entry, this.hasher.hash(entry)));
  }

  /** Adds the last keys, and the extras. */
  finish(dataset: OnePass): string {
    this.addKeys(dataset);
    return this.finishWith(dataset.extras);
  }

  /** Signs the one whole pass that `work` makes over a dataset, which spares a pass of its own. */
  ofPass(dataset: Dataset, work: (dataset: Dataset) => void): string {
    let passes = 0;
    const signed = mapEntries(
      dataset,
      (entry) => {
        this.add(entry);
        return entry;
      },
      (batch) => {
        this.addBatch(batch);
        return true;
      },
    );
    work(afterEachPass(signed, () => passes++));
    if (passes !== 1) throw new Error('the data to be signed was not passed over exactly once');
    return this.finishWith(dataset.extras);
  }

  private finishWith({ functions, moduleAux }: Extras): string {
    const opaque = moduleAux.filter((aux) => !itemsIn(aux)).map(({ encoded }) => encoded);
    for (const bytes of [...functions, ...opaque]) this.addFingerprint(hashFacts(new Fingerprint(), [bytes]));
    for (const item of auxItems(moduleAux))
      this.addFingerprint(hashFacts(new Fingerprint(), [itemId(item), itemText(item)]));
    return `${this.count} ${this.high} ${this.low}`;
  }

  protected addFingerprint(fingerprint: Fingerprint): void {
    this.count++;
    this.high = (this.high + fingerprint.finish().high) | 0;
    this.low = (this.low + fingerprint.low) | 0;
  }
}
