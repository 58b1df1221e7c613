import { withRoomFor } from '../../bytes/columns.js';
import { FingerprintIndex, NOT_INDEXED } from '../../bytes/fingerprint-index.js';
import { Fingerprint } from '../../bytes/hash.js';
import { DamageError } from '../../errors.js';
import { mayHaveExpiringFields } from '../../formats/rdb/layouts.js';
import { forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import type { Value } from '../../model/value.js';
import type { Data } from '../../sources/open-data.js';
import { ContentHasher } from '../content-hash.js';
import { ChangeList } from './changes.js';
import { addItemChanges } from './item-changes.js';
import { isSameExpiry, isSameKind, type Rules } from './rules.js';

/** A key that differs, by its locator on each side that has it. */
export interface KeyPair {
  db: number;
  inA: number | undefined;
  inB: number | undefined;
}

const ABSENT = -1;
/** Values that are one string in the file, and whose bytes stay the same from save to save unless they change. */
const STABLE_ENCODINGS = new Set(['lzf', 'listpack', 'ziplist', 'intset']);

/** The keys that differ, in three numbers each. */
export class KeyPairs {
  count = 0;
  unchanged = 0;
  private numbers = new Float64Array(0);

  add(db: number, inA: number, inB: number): void {
    const at = 3 * this.count++;
    this.numbers = withRoomFor(this.numbers, at + 2);
    this.numbers.set([db, inA, inB], at);
  }

  *[Symbol.iterator](): Iterator<KeyPair> {
    for (let at = 0; at < 3 * this.count; at += 3) {
      const [db, inA, inB] = this.numbers.subarray(at, at + 3);
      yield { db, inA: inA === ABSENT ? undefined : inA, inB: inB === ABSENT ? undefined : inB };
    }
  }
}

function repeatedKey({ source }: Data, { db, key }: Entry): DamageError {
  return new DamageError('the key occurs twice', { file: source.name, db, key: key.toBuffer() });
}

/** Indexes A by fingerprints and streams B past it, so neither is held. Whatever seems to differ is read again. */
class Matcher {
  readonly pairs = new KeyPairs();
  private readonly index = new FingerprintIndex();
  private readonly hasher: ContentHasher;
  private readonly name = new Fingerprint();
  private readonly sharesEncodings: boolean;
  /** Whether keys that count as the same can have different quick hashes. */
  private readonly mayDifferHarmlessly: boolean;
  private locators = new Float64Array(0);
  private databases = new Uint32Array(0);
  private isMatched = new Uint8Array(0);

  constructor(
    private readonly a: Data,
    private readonly b: Data,
    private readonly rules: Rules,
  ) {
    this.hasher = new ContentHasher(rules.scope);
    this.sharesEncodings = !a.log && !b.log && a.writer.rdbVersion === b.writer.rdbVersion;
    this.mayDifferHarmlessly = this.sharesEncodings || rules.expiryTolerance > 0;
  }

  run(): KeyPairs {
    forEachEntry(this.a.dataset, (entry) => this.indexEntry(entry));
    this.isMatched = new Uint8Array(this.index.size);
    forEachEntry(this.b.dataset, (entry) => this.matchEntry(entry));
    for (let row = this.isMatched.indexOf(0); row >= 0; row = this.isMatched.indexOf(0, row + 1)) {
      this.pairs.add(this.databases[row], this.locators[row], ABSENT);
    }
    return this.pairs;
  }

  private indexEntry(entry: Entry): void {
    const content = this.quickHash(entry);
    if (this.exactRowOf(entry) !== NOT_INDEXED) throw repeatedKey(this.a, entry);
    const row = this.index.add(this.name, content);
    if (row === this.locators.length) {
      this.locators = withRoomFor(this.locators, row);
      this.databases = withRoomFor(this.databases, row);
    }
    this.locators[row] = entry.locator;
    this.databases[row] = entry.db;
  }

  private matchEntry(entry: Entry): void {
    const { index, pairs } = this;
    const content = this.quickHash(entry);
    const likely = index.find(this.name);
    const isSame = likely !== NOT_INDEXED && index.hasContent(likely, content);
    const row = isSame ? likely : this.exactRowOf(entry);
    if (row === NOT_INDEXED) {
      pairs.add(entry.db, ABSENT, entry.locator);
      return;
    }
    if (this.isMatched[row]++) throw repeatedKey(this.b, entry);
    if (isSame || (this.mayDifferHarmlessly && this.holdsSame(row, entry))) pairs.unchanged++;
    else pairs.add(entry.db, this.locators[row], entry.locator);
  }

  /** Sets `name`, and returns a fingerprint of the key and its content. */
  private quickHash(entry: Entry): Fingerprint {
    const { encoded } = entry.value;
    if (this.rules.expiryTolerance === Infinity) entry.expireAt = undefined;
    const { high, low } = this.name.reset().word(entry.db).bytes(entry.key).finish();
    const isStable = this.sharesEncodings && encoded && STABLE_ENCODINGS.has(encoded.storedAs);
    const content = isStable ? this.hasher.hashStored(entry, encoded) : this.hasher.hash(entry);
    return content.word(high).word(low);
  }

  /** Compares the keys themselves, since among many millions two can share a fingerprint. */
  private exactRowOf({ db, key }: Entry): number {
    const { index, name } = this;
    let row = index.find(name);
    while (row !== NOT_INDEXED && !(this.databases[row] === db && this.entryOfA(row).key.equals(key))) {
      row = index.find(name, row);
    }
    return row;
  }

  private holdsSame(row: number, { db, locator }: Entry): boolean {
    const entryOfB = (): Entry => this.b.dataset.entryAt(db, locator);
    const [a, b] = [this.entryOfA(row), entryOfB()];
    if (!isSameExpiry(a.expireAt, b.expireAt, this.rules) || !isSameKind(a, b)) return false;
    if (this.rules.expiryTolerance > 0 && [a.value, b.value].some(mayHaveExpiringFields)) {
      const list = new ChangeList(0);
      addItemChanges(
        list,
        (): Value => this.entryOfA(row).value,
        (): Value => entryOfB().value,
        this.rules,
      );
      return list.total === 0;
    }
    b.expireAt = a.expireAt;
    const { high, low } = this.hasher.hash(a);
    const other = this.hasher.hash(b);
    return other.high === high && other.low === low;
  }

  private entryOfA(row: number): Entry {
    return this.a.dataset.entryAt(this.databases[row], this.locators[row]);
  }
}

export function matchKeys(a: Data, b: Data, rules: Rules): KeyPairs {
  return new Matcher(a, b, rules).run();
}
