import { DamageError, type Warn } from '../../base/errors.js';
import { PARTITIONS } from '../../hashing/partitioned-rows.js';
import { sourceSize } from '../../io/input/source.js';
import type { BatchReceiver } from '../../model/dataset.js';
import { drain } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import type { Data } from '../../pipeline/open-data.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { releaseGarbage } from '../../runtime/settle-heap.js';
import type { Rules } from '../../types/common/rules.js';
import { DEPTH, MAX_RANGES } from '../../wasm/constants.js';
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
  /** Undefined where different fingerprints always mean different content. */
  private readonly comparer: ContentComparer | undefined;

  constructor(
    private readonly a: MatchedSide,
    private readonly b: MatchedSide,
    rules: FingerprintRules,
    private readonly pairs: KeyPairs,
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

/** Hardly any source has keys of fewer bytes on average. */
const MIN_KEY_SIZE = 12;

/** How many passes it takes for the fingerprints to stay within the budget. Finding that out may take one more. */
function roundsFor(sides: readonly Data[]): number {
  const budget = Math.min(...sides.flatMap(({ source }) => source.parts.map((part) => part.budget)));
  // The replays of logs have their own share.
  const maxKeys = (sides.some(({ log }) => log) ? budget / 4 : budget) / (ROW_WORDS * Int32Array.BYTES_PER_ELEMENT);
  if (budget === Infinity || sides.reduce((size, { source }) => size + sourceSize(source), 0) / MIN_KEY_SIZE <= maxKeys)
    return 1;
  let keys = 0;
  const counter: BatchReceiver = {
    add: () => keys++,
    addBatch({ count }): void {
      keys += count;
    },
  };
  for (const { dataset } of sides) {
    // Matching the sides finds a repeated key.
    if (dataset instanceof SnapshotDataset) dataset.skipRepeatedKeyCheck();
    drain(dataset.entries(), counter, DEPTH.framing);
  }
  return Math.max(Math.ceil(keys / Math.max(maxKeys, MAX_RANGES)), 1);
}

export async function matchKeys(a: Data, b: Data, rules: Rules, onWarning: Warn | undefined): Promise<KeyPairs> {
  const areSnapshots = [a, b].every(({ snapshot, log }) => snapshot && !log);
  const sharesEncodings = areSnapshots && a.writer.rdbVersion === b.writer.rdbVersion;
  const rounds = roundsFor([a, b]);
  const pairs = new KeyPairs();
  async function matchRound(round: number): Promise<void> {
    const roundRules = { ...rules, sharesEncodings, round, rounds };
    const [ofA, ofB] = await fingerprintSides(a, b, roundRules, onWarning);
    const matcher = new Matcher(new MatchedSide(a, ofA), new MatchedSide(b, ofB), roundRules, pairs);
    for (let partition = 0; partition < PARTITIONS; partition++) matcher.matchPartition(partition);
  }
  for (let round = 0; round < rounds; round++) {
    if (round > 0) releaseGarbage();
    await matchRound(round);
  }
  return pairs.sort();
}
