import { Fingerprint, hashBytes } from '../../hashing/hash.js';
import type { Entry } from '../../model/entry.js';

const TABLE_BITS = 12;
/** A slot is three 32-bit words: two of fingerprint, and the owner plus 1, or 0 if the slot is empty. */
const WORDS = 3;
const FIRST_SLOTS = 8;
const MAX_LOAD = 0.85;
const GROWTH = 1.25;

export const UNCLAIMED = -1;

class Table {
  private words = new Int32Array(WORDS * FIRST_SLOTS);
  private count = 0;

  claim({ high, low }: Fingerprint, owner: number, takesOver: boolean): number {
    if (WORDS * this.count >= MAX_LOAD * this.words.length) this.grow();
    const at = this.find(high, low);
    const earlier = (this.words[at + 2] >>> 0) - 1;
    if (earlier === UNCLAIMED) this.count++;
    if (earlier === UNCLAIMED || takesOver) this.fill(at, high, low, owner + 1);
    return earlier;
  }

  private find(high: number, low: number): number {
    const { words } = this;
    let at = WORDS * ((low >>> 1) % (words.length / WORDS));
    while (words[at + 2] !== 0 && (words[at] !== high || words[at + 1] !== low)) {
      at += WORDS;
      if (at === words.length) at = 0;
    }
    return at;
  }

  private fill(at: number, high: number, low: number, owner: number): void {
    this.words[at] = high;
    this.words[at + 1] = low;
    this.words[at + 2] = owner;
  }

  private grow(): void {
    const old = this.words;
    this.words = new Int32Array(WORDS * Math.ceil((GROWTH * old.length) / WORDS));
    for (let at = 0; at < old.length; at += WORDS) {
      if (old[at + 2] !== 0) this.fill(this.find(old[at], old[at + 1]), old[at], old[at + 1], old[at + 2]);
    }
  }
}

/**
 * Maps each key to the number of the entry that claimed it, in about 16 bytes a key. A second hash picks one of many
 * small tables, so that growing needs little extra memory. A key is thus identified by 76 bits: among a billion keys,
 * two collide in about one merge out of 150,000.
 */
export class KeyRegister {
  private readonly tables: (Table | undefined)[] = new Array(2 ** TABLE_BITS).fill(undefined);
  private readonly fingerprint = new Fingerprint();

  /**
   * Claims an entry's key, and returns the earlier owner or UNCLAIMED. The earlier owner keeps it unless `takesOver`.
   */
  claim({ db, key }: Entry, owner: number, takesOver: boolean): number {
    const index = hashBytes(key) >>> (32 - TABLE_BITS);
    this.tables[index] ??= new Table();
    return this.tables[index].claim(this.fingerprint.reset().word(db).bytes(key).finish(), owner, takesOver);
  }
}
