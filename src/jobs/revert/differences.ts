import { fitToTarget } from '../../formats/fit-to-target.js';
import { KeyMeasurer } from '../../formats/key-measurer.js';
import type { Dataset } from '../../model/dataset.js';
import { LossLedger } from '../../model/losses.js';
import type { Target } from '../../model/target.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { testsFor } from '../../pipeline/selection.js';
import type { Rules } from '../../types/common/rules.js';
import { reportLosses } from '../common/report-losses.js';
import { type DiffOptions, ordered, rulesFor } from '../diff/diff.js';
import type { Side } from '../diff/key-difference.js';
import type { KeyPair } from '../diff/key-pairs.js';
import { matchKeys } from '../diff/match-keys.js';
import { KeyRevert, type RevertContext } from './key-revert.js';

/** A larger batch saves no more round trips, and gives clients longer to come between a reading and its write. */
const BATCH_KEYS = 256;
const BATCH_BYTES = 4 * 2 ** 20;

const sideOf = (dataset: Dataset, db: number, locator: number | undefined): Side | undefined =>
  locator === undefined ? undefined : () => dataset.entryAt(db, locator);

/** Applies the filters on types to both sides at once. A key that changed its type would otherwise seem added or deleted. */
function pairFilter([good, bad]: readonly Data[], { type, dropModules }: ReadOptions): (pair: KeyPair) => boolean {
  const [hasType] = testsFor({ type });
  if (!hasType && !dropModules) return () => true;
  return ({ db, inA, inB }) => {
    const entries = [sideOf(good.dataset, db, inA), sideOf(bad.dataset, db, inB)].flatMap((side) => side?.() ?? []);
    if (dropModules && entries.some(({ value }) => value.type === 'module')) return false;
    return !hasType || entries.some(hasType);
  };
}

/** The keys that differ between GOOD and BAD. */
export class Differences {
  private constructor(
    readonly sides: readonly [Data, Data],
    readonly rules: Rules,
    readonly pairs: Iterable<KeyPair>,
    readonly count: number,
  ) {}

  static async find(sides: readonly [Data, Data], options: DiffOptions): Promise<Differences> {
    const rules = rulesFor(sides, options);
    const found = await matchKeys(...sides, rules, options.onWarning);
    const all = ordered(found, [sides[0].dataset, sides[1].dataset]);
    const passes = pairFilter(sides, options);
    function* chosen(): Iterator<KeyPair> {
      for (const pair of all) if (passes(pair)) yield pair;
    }
    return new Differences(sides, rules, { [Symbol.iterator]: chosen }, found.count);
  }

  /** A key that is to be read, so that probes pass an ACL that allows only some keys. */
  get sampleKey(): Buffer {
    const [pair] = this.pairs;
    if (!pair) return Buffer.alloc(0);
    const [good, bad] = this.sides;
    const side = sideOf(good.dataset, pair.db, pair.inA) ?? (sideOf(bad.dataset, pair.db, pair.inB) as Side);
    return side().key.toBuffer();
  }

  /** Throws unless the server can hold all that may be put back, or that is allowed. */
  checkLosses(target: Target, { allowLoss, onWarning }: ReadOptions & { allowLoss?: boolean }): void {
    const ledger = new LossLedger();
    const fitted = fitToTarget(this.sides[0].dataset, target, 'commands', ledger);
    for (const { db, inA } of this.pairs) sideOf(fitted, db, inA)?.();
    reportLosses(
      ledger.all.filter(({ isData }) => isData),
      target,
      allowLoss,
      onWarning,
    );
  }

  /** Each batch is of one database. `onPair` is called for each key, also if nothing of it is chosen. */
  *batches(context: RevertContext, onPair: () => void): Iterable<KeyRevert[]> {
    const { target } = context;
    const [good, bad] = this.sides.map(({ dataset }) => fitToTarget(dataset, target, 'commands', new LossLedger()));
    const measurer = new KeyMeasurer(target);
    const batch: KeyRevert[] = [];
    let bytes = 0;
    for (const { db, inA, inB } of this.pairs) {
      if (batch.length > 0 && (batch[0].db !== db || batch.length === BATCH_KEYS || bytes >= BATCH_BYTES)) {
        yield batch.splice(0);
        bytes = 0;
      }
      onPair();
      const sides = [sideOf(good, db, inA), sideOf(bad, db, inB)] as const;
      // The fitting leaves out a type that the server does not have.
      if (sides.some((side) => side && !side())) continue;
      const key = new KeyRevert(context, db, ...sides);
      if (key.reads.length === 0) continue;
      batch.push(key);
      measurer.measureSize(((sides[0] ?? sides[1]) as Side)());
      bytes += measurer.size;
    }
    if (batch.length > 0) yield batch;
  }
}
