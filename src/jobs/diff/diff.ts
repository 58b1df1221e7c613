import type { Slice } from '../../base/slice.js';
import { parseDuration } from '../../base/time.js';
import { fileDestination } from '../../io/output/destination.js';
import type { Dataset } from '../../model/dataset.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import type { Rules } from '../../types/common/rules.js';
import { type Breakdown, type BreakdownOptions, ChangeAnalysis } from './breakdown.js';
import { type FunctionDifference, functionDifferences } from './function-differences.js';
import type { ItemDifference } from './item-differences.js';
import { differingItems, itemDifference } from './item-differences.js';
import { type KeyDifference, keyDifference } from './key-difference.js';
import type { KeyPair, KeyPairs } from './key-pairs.js';
import { matchKeys } from './match-keys.js';
import { type Patch, type PatchOptions, writePatch } from './patch/patch.js';

export interface DiffOptions extends ReadOptions, BreakdownOptions, PatchOptions {
  /** How many changes to list for each key; 20 by default. */
  maxChanges?: number;
  /** No difference in the expiry of a key or field counts. */
  ignoreExpiry?: boolean;
  /** Expiries that are at most this far apart count as the same: milliseconds, or text such as `30s`. */
  expiryTolerance?: number | string;
}

export interface Comparison<Keys extends Iterable<KeyDifference> = Iterable<KeyDifference>> extends Breakdown {
  a: string;
  b: string;
  equal: boolean;
  functions: FunctionDifference[];
  moduleItems: ItemDifference[];
  /** What was written, if a patch was asked for. */
  patch: Patch | undefined;
  keys: Keys;
}

const DEFAULT_MAX_CHANGES = 20;
/** More differing keys than this come in the sources' own order, so that their names need not be held. */
const MAX_SORTED = 200_000;

function ordered(pairs: KeyPairs, [a, b]: readonly [Dataset, Dataset]): Iterable<KeyPair> {
  if (pairs.count > MAX_SORTED) return pairs;
  const keyOf = ({ db, inA, inB }: KeyPair): Slice =>
    (inB === undefined ? a.entryAt(db, inA as number) : b.entryAt(db, inB)).key.clone();
  return Array.from(pairs, (pair) => ({ db: pair.db, inA: pair.inA, inB: pair.inB, key: keyOf(pair) })).sort(
    (x, y) => x.db - y.db || x.key.compare(y.key),
  );
}

function rulesFor(sides: readonly Data[], { ignoreExpiry, expiryTolerance = 0 }: DiffOptions): Rules {
  const tolerance = parseDuration(expiryTolerance);
  const counters = sides.every(({ writer }) => targetHas(writer, FEATURE.streamCounters));
  return { scope: { counters, statistics: false }, expiryTolerance: ignoreExpiry ? Infinity : tolerance };
}

/** Compares by content. The keys' details are read as they are asked for, so the sources must stay open until then. */
export async function compareData(a: Data, b: Data, options: DiffOptions): Promise<Comparison> {
  const { maxChanges = DEFAULT_MAX_CHANGES, patch, force } = options;
  const rules = rulesFor([a, b], options);
  // These two come first, so that a wrong option is refused at once.
  const survey = new ChangeAnalysis(a, b, options);
  const destination =
    patch === undefined ? undefined : fileDestination(patch, { sources: [a.source, b.source], force });
  try {
    const pairs = await matchKeys(a, b, rules, options.onWarning);
    const functions = functionDifferences(a.dataset.extras, b.dataset.extras);
    const items = differingItems(a.dataset.extras, b.dataset.extras);
    const datasets = [a.dataset, b.dataset] as const;
    function* keys(): Iterator<KeyDifference> {
      for (const pair of ordered(pairs, datasets)) {
        yield keyDifference(datasets, pair, { rules, maxChanges, now: b.now });
      }
    }
    return {
      a: a.source.name,
      b: b.source.name,
      equal: pairs.count + functions.length + items.length === 0,
      ...survey.run(pairs),
      functions,
      moduleItems: items.map(itemDifference),
      patch: destination && (await writePatch(destination, { a, b, pairs, functions, items, rules }, options)),
      keys: { [Symbol.iterator]: keys },
    };
  } finally {
    destination?.discard();
  }
}
