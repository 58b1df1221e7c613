import type { Warn } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { parseDuration } from '../../base/time.js';
import { fileDestination } from '../../io/output/destination.js';
import type { Dataset } from '../../model/dataset.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import type { Rules } from '../../types/common/rules.js';
import { type Breakdown, type BreakdownOptions, ChangeAnalysis } from './breakdown.js';
import type { PathTally } from './by-path.js';
import { type FunctionDifference, functionDifferences } from './function-differences.js';
import type { ItemDifference } from './item-differences.js';
import { differingItems, itemDifference } from './item-differences.js';
import { DEFAULT_MAX_CHANGES, type KeyDifference, keyDifference, sidesOf } from './key-difference.js';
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
  /** Sum up the changes inside values, in `byPath`. */
  byPath?: boolean;
  /** Decode no value. */
  raw?: boolean;
}

export interface Comparison<Keys extends Iterable<KeyDifference> = Iterable<KeyDifference>> extends Breakdown {
  a: string;
  b: string;
  equal: boolean;
  functions: FunctionDifference[];
  moduleItems: ItemDifference[];
  /** If it was asked for: what changed in the keys that both sides have, with the most keys first. */
  byPath?: PathTally[];
  /** What was written, if a patch was asked for. */
  patch: Patch | undefined;
  keys: Keys;
}

/** More differing keys than this come in the sources' own order, so that their names need not be held. */
const MAX_SORTED = 200_000;

export function ordered(pairs: KeyPairs, [a, b]: readonly [Dataset, Dataset]): Iterable<KeyPair> {
  if (pairs.count > MAX_SORTED) return pairs;
  const keyOf = ({ db, inA, inB }: KeyPair): Slice =>
    (inB === undefined ? a.entryAt(db, inA as number) : b.entryAt(db, inB)).key.clone();
  return Array.from(pairs, (pair) => ({ db: pair.db, inA: pair.inA, inB: pair.inB, key: keyOf(pair) })).sort(
    (x, y) => x.db - y.db || x.key.compare(y.key),
  );
}

export function rulesFor(
  sides: readonly Data[],
  { ignoreExpiry, expiryTolerance = 0 }: Pick<DiffOptions, 'ignoreExpiry' | 'expiryTolerance'>,
): Rules {
  const tolerance = parseDuration(expiryTolerance);
  const counters = sides.every(({ writer }) => targetHas(writer, FEATURE.streamCounters));
  return { scope: { counters, statistics: false }, expiryTolerance: ignoreExpiry ? Infinity : tolerance };
}

/** The sum by path and the keys' details meet the same values that cannot be opened. */
function onlyFirst(warn: Warn | undefined): Warn {
  let count = 0;
  return (message) => void (count++ === 0 && warn?.(message));
}

async function sumByPath(
  datasets: readonly [Dataset, Dataset],
  pairs: KeyPairs,
  rules: Rules,
  options: DiffOptions & { onWarning: Warn },
): Promise<PathTally[]> {
  const analysis = new (await import('./by-path.js')).PathAnalysis(rules, options);
  for (const pair of pairs) if (pair.inA !== undefined && pair.inB !== undefined) analysis.add(sidesOf(datasets, pair));
  analysis.decoder.failures.warn('compared', options.onWarning);
  return analysis.finish();
}

/** Compares by content. The keys' details are read as they are asked for, so the sources must stay open until then. */
export async function compareData(a: Data, b: Data, options: DiffOptions): Promise<Comparison> {
  const { maxChanges = DEFAULT_MAX_CHANGES, patch } = options;
  const rules = rulesFor([a, b], options);
  // These two come first, so that a wrong option is refused at once.
  const survey = new ChangeAnalysis(a, b, options);
  const destination =
    patch === undefined ? undefined : fileDestination(patch, { ...options, sources: [a.source, b.source] });
  try {
    const pairs = await matchKeys(a, b, rules, options.onWarning);
    const functions = functionDifferences(a.dataset.extras, b.dataset.extras);
    const items = differingItems(a.dataset.extras, b.dataset.extras);
    const datasets = [a.dataset, b.dataset] as const;
    const warn = onlyFirst(options.onWarning);
    // The decoders are loaded only if there is something to look inside.
    const decoder =
      pairs.count === 0 || options.raw ? undefined : new (await import('./path-changes.js')).ChangeDecoder();
    function* keys(): Iterator<KeyDifference> {
      decoder?.failures.reset();
      for (const pair of ordered(pairs, datasets)) {
        yield keyDifference(sidesOf(datasets, pair), { rules, maxChanges, now: b.now, decoder });
      }
      decoder?.failures.warn('compared', warn);
    }
    return {
      a: a.source.name,
      b: b.source.name,
      equal: pairs.count + functions.length + items.length === 0,
      ...survey.run(pairs),
      functions,
      moduleItems: items.map((pair) => itemDifference(pair, maxChanges)),
      ...(options.byPath && { byPath: await sumByPath(datasets, pairs, rules, { ...options, onWarning: warn }) }),
      patch: destination && (await writePatch(destination, { a, b, pairs, functions, items, rules }, options)),
      keys: { [Symbol.iterator]: keys },
    };
  } finally {
    destination?.discard();
  }
}
