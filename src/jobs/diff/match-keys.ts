import { DamageError, type Warn } from '../../base/errors.js';
import { PARTITIONS } from '../../hashing/partitioned-rows.js';
import type { Entry } from '../../model/entry.js';
import type { Data } from '../../pipeline/open-data.js';
import type { Rules } from '../../types/common/rules.js';
import { ContentComparer } from './content-comparer.js';
import { FingerprintGroups, type FingerprintRow, NO_FINGERPRINT } from './fingerprint-groups.js';
import { fingerprintSides } from './fingerprint-sides.js';
import type { FingerprintRules } from './key-fingerprinter.js';
import { type FingerprintTable, ROW_WORDS } from './key-fingerprints.js';
import { ABSENT, KeyPairs } from './key-pairs.js';

/** One side's fingerprints, and the way back from them to its keys. */
class MatchedSide extends FingerprintGroups {
  constructor(
    private readonly data: Data,
    table: FingerprintTable,
  ) {
    super(table);
  }

  entry(row: FingerprintRow): Entry {
    const { db, locator } = this.place(row);
    return this.data.dataset.entryAt(db, locator);
  }

  /** Like `find`, but it compares the keys themselves, since among many millions two can share a fingerprint. */
  findExactly(side: MatchedSide, sideRow: FingerprintRow): FingerprintRow {
    const wanted = side.entry(sideRow);
    const { db } = wanted;
    const key = wanted.key.clone();
    let row = this.find(side, sideRow);
    while (row !== NO_FINGERPRINT && !(this.place(row).db === db && this.entry(row).key.equals(key))) {
      row = this.find(side, sideRow, row);
    }
    return row;
  }

  indexUnlessRepeated(row: FingerprintRow): void {
    if (this.index(row) && this.findExactly(this, row) !== row) throw this.repeatedKey(row);
  }

  repeatedKey(row: FingerprintRow): DamageError {
    const { db, key } = this.entry(row);
    return new DamageError('the key occurs twice', { file: this.data.source.name, db, key: key.toBuffer() });
  }
}

/** Matches two sides' fingerprints, so neither side is held. Whatever seems to differ is read again. */
class Matcher {
  readonly pairs = new KeyPairs();
  /** Undefined where different fingerprints always mean different content. */
  private readonly comparer: ContentComparer | undefined;

  constructor(
    private readonly a: MatchedSide,
    private readonly b: MatchedSide,
    rules: FingerprintRules,
  ) {
    this.comparer = rules.sharesEncodings || rules.expiryTolerance > 0 ? new ContentComparer(rules) : undefined;
  }

  matchPartition(partition: number): void {
    const { a, b } = this;
    const groups = Math.max(a.enterPartition(partition), b.enterPartition(partition));
    for (const side of [a, b]) side.cut(groups);
    for (let group = 0; group < groups; group++) {
      for (const side of [a, b]) side.enterGroup(group);
      this.indexA();
      const isMatched = this.matchB();
      for (let at = isMatched.indexOf(0); at >= 0; at = isMatched.indexOf(0, at + 1)) {
        const { db, locator } = a.place(a.start + at * ROW_WORDS);
        this.pairs.add(db, locator, ABSENT);
      }
    }
  }

  private indexA(): void {
    const { a } = this;
    for (let row = a.start; row < a.end; row += ROW_WORDS) a.indexUnlessRepeated(row);
  }

  /** Returns for each of A's keys in the group whether B has it. */
  private matchB(): Uint8Array {
    const { a, b } = this;
    const isMatched = new Uint8Array((a.end - a.start) / ROW_WORDS);
    for (let row = b.start; row < b.end; row += ROW_WORDS) {
      let inA = a.find(b, row);
      if (inA !== NO_FINGERPRINT && a.hasContent(inA, b, row)) this.pairs.unchanged++;
      else inA = this.matchUnlike(row, inA);
      if (inA !== NO_FINGERPRINT && isMatched[((inA - a.start) / ROW_WORDS) | 0]++) throw b.repeatedKey(row);
    }
    return isMatched;
  }

  /** For a key of B whose `likely` row in A is none, or has other content. Returns its true row there. */
  private matchUnlike(row: FingerprintRow, likely: FingerprintRow): FingerprintRow {
    const { a, b, pairs } = this;
    const { db, locator } = b.place(row);
    const inA = likely === NO_FINGERPRINT ? NO_FINGERPRINT : a.findExactly(b, row);
    if (inA === NO_FINGERPRINT) {
      b.indexUnlessRepeated(row);
      pairs.add(db, ABSENT, locator);
    } else if (a.hasContent(inA, b, row) || this.holdsSame(inA, row)) pairs.unchanged++;
    else pairs.add(db, a.place(inA).locator, locator);
    return inA;
  }

  private holdsSame(inA: FingerprintRow, inB: FingerprintRow): boolean {
    const entryOfA = (): Entry => this.a.entry(inA);
    const entryOfB = (): Entry => this.b.entry(inB);
    return this.comparer?.isSame(entryOfA, entryOfB) ?? false;
  }
}

export async function matchKeys(a: Data, b: Data, rules: Rules, onWarning: Warn | undefined): Promise<KeyPairs> {
  const areSnapshots = [a, b].every(({ snapshot, log }) => snapshot && !log);
  const printRules = { ...rules, sharesEncodings: areSnapshots && a.writer.rdbVersion === b.writer.rdbVersion };
  const [ofA, ofB] = await fingerprintSides(a, b, printRules, onWarning);
  const matcher = new Matcher(new MatchedSide(a, ofA), new MatchedSide(b, ofB), printRules);
  for (let partition = 0; partition < PARTITIONS; partition++) matcher.matchPartition(partition);
  return matcher.pairs.sort();
}
