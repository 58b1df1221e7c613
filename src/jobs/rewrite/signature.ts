import { EntryHasher } from '../../formats/entry-hasher.js';
import { Fingerprint } from '../../hashing/hash.js';
import { type Dataset, forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { FEATURE, type Target, targetHas } from '../../model/target.js';
import { hashFacts } from '../../types/common/hashing.js';
import { auxItems, itemId, itemsIn, itemText } from '../../types/modules/aux-items.js';

export type OnePass = Pick<Dataset, 'entries' | 'extras'>;

/** Sums up data that comes in any order. The text is equal exactly when the data is, as far as the target can tell. */
export class Signature {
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

  addKeys(dataset: OnePass): void {
    forEachEntry(dataset, (entry) => this.addKey(entry, this.hasher.hash(entry)));
  }

  /** Adds the last keys, and the extras. */
  finish(dataset: OnePass): string {
    this.addKeys(dataset);
    const { functions, moduleAux } = dataset.extras;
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
