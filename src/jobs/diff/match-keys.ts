import { withRoomFor } from '../../bytes/columns.js';
import { FingerprintIndex, NOT_INDEXED } from '../../bytes/fingerprint-index.js';
import { PARTITIONS } from '../../bytes/partitioned-rows.js';
import { DamageError, type Warn } from '../../errors.js';
import { mayHaveExpiringFields } from '../../formats/rdb/layouts.js';
import type { Entry } from '../../model/entry.js';
import type { Value } from '../../model/value.js';
import type { Data } from '../../sources/open-data.js';
import { ContentHasher } from '../content-hash.js';
import { ChangeList } from './changes.js';
import { addItemChanges } from './item-changes.js';
import { type KeyPrint, PrintGroups } from './key-prints.js';
import { type PrintRules, printSides } from './print-sides.js';
import { isSameExpiry, isSameKind, type Rules } from './rules.js';

/** A key that differs, by its locator on each side that has it. */
export interface KeyPair {
  db: number;
  inA: number | undefined;
  inB: number | undefined;
}

const ABSENT = -1;

/** The keys that differ, in three numbers each. */
export class KeyPairs {
  count = 0;
  unchanged = 0;
  private numbers = new Float64Array(0);

  add(db: number, inA: number, inB: number): void {
    const at = 3 * this.count++;
    this.numbers = withRoomFor(this.numbers, at + 2);
    this.numbers[at] = db;
    this.numbers[at + 1] = inA;
    this.numbers[at + 2] = inB;
  }

  /** Into B's order, and then A's: the same on every run, and the quickest to read again. */
  sort(): this {
    const { numbers } = this;
    const byPlace = (x: number, y: number): number =>
      numbers[x] - numbers[y] || numbers[x + 2] - numbers[y + 2] || numbers[x + 1] - numbers[y + 1];
    const order = Uint32Array.from({ length: this.count }, (_, index) => 3 * index).sort(byPlace);
    this.numbers = new Float64Array(3 * this.count).map((_, at) => numbers[order[Math.floor(at / 3)] + (at % 3)]);
    return this;
  }

  *[Symbol.iterator](): Iterator<KeyPair> {
    for (let at = 0; at < 3 * this.count; at += 3) {
      const inA = this.numbers[at + 1];
      const inB = this.numbers[at + 2];
      yield { db: this.numbers[at], inA: inA === ABSENT ? undefined : inA, inB: inB === ABSENT ? undefined : inB };
    }
  }
}

function repeatedKey({ source, dataset }: Data, { db, locator }: KeyPrint): DamageError {
  const key = dataset.entryAt(db, locator).key.toBuffer();
  return new DamageError('the key occurs twice', { file: source.name, db, key });
}

/** Matches two sides' fingerprints, so neither side is held. Whatever seems to differ is read again. */
class Matcher {
  readonly pairs = new KeyPairs();
  private readonly hasher: ContentHasher;
  /** A's keys of the present group. */
  private readonly index = new FingerprintIndex();
  private locators = new Float64Array(0);
  private databases = new Uint32Array(0);

  constructor(
    private readonly a: Data,
    private readonly b: Data,
    private readonly rules: PrintRules,
  ) {
    this.hasher = new ContentHasher(rules.scope);
  }

  matchGroup(inA: PrintGroups, inB: PrintGroups, group: number): void {
    this.index.clear();
    inA.visit(group, (print) => this.indexKey(print));
    const isMatched = new Uint8Array(this.index.size);
    inB.visit(group, (print) => this.matchKey(print, isMatched));
    for (let row = isMatched.indexOf(0); row >= 0; row = isMatched.indexOf(0, row + 1)) {
      this.pairs.add(this.databases[row], this.locators[row], ABSENT);
    }
  }

  private indexKey(print: KeyPrint): void {
    const { a, index } = this;
    if (index.find(print.name) !== NOT_INDEXED && this.exactRowOf(a, print) !== NOT_INDEXED) {
      throw repeatedKey(a, print);
    }
    const row = index.add(print.name, print.content);
    if (row === this.locators.length) {
      this.locators = withRoomFor(this.locators, row);
      this.databases = withRoomFor(this.databases, row);
    }
    this.locators[row] = print.locator;
    this.databases[row] = print.db;
  }

  private matchKey(print: KeyPrint, isMatched: Uint8Array): void {
    const { index, pairs, rules } = this;
    const likely = index.find(print.name);
    const isSame = likely !== NOT_INDEXED && index.hasContent(likely, print.content);
    const row = isSame || likely === NOT_INDEXED ? likely : this.exactRowOf(this.b, print);
    if (row === NOT_INDEXED) {
      pairs.add(print.db, ABSENT, print.locator);
      return;
    }
    if (isMatched[row]++) throw repeatedKey(this.b, print);
    const mayDifferHarmlessly = rules.sharesEncodings || rules.expiryTolerance > 0;
    if (isSame || (mayDifferHarmlessly && this.holdsSame(row, print))) pairs.unchanged++;
    else pairs.add(print.db, this.locators[row], print.locator);
  }

  /** Compares the keys themselves, since among many millions two can share a fingerprint. */
  private exactRowOf(side: Data, { name, db, locator }: KeyPrint): number {
    const { index } = this;
    const key = side.dataset.entryAt(db, locator).key.clone();
    let row = index.find(name);
    while (row !== NOT_INDEXED && !(this.databases[row] === db && this.entryOfA(row).key.equals(key))) {
      row = index.find(name, row);
    }
    return row;
  }

  private holdsSame(row: number, { db, locator }: KeyPrint): boolean {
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

export async function matchKeys(a: Data, b: Data, rules: Rules, onWarning: Warn | undefined): Promise<KeyPairs> {
  const printRules = { ...rules, sharesEncodings: !a.log && !b.log && a.writer.rdbVersion === b.writer.rdbVersion };
  const tables = await printSides(a, b, printRules, onWarning);
  const matcher = new Matcher(a, b, printRules);
  const [inA, inB] = tables.map((table) => new PrintGroups(table));
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const groups = inA.countFor(partition);
    inA.cut(partition, groups);
    inB.cut(partition, groups);
    for (let group = 0; group < groups; group++) matcher.matchGroup(inA, inB, group);
  }
  return matcher.pairs.sort();
}
