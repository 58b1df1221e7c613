import type { Dataset } from '../../model/dataset.js';
import type { Extras } from '../../model/entry.js';
import { libraryName } from '../../model/library.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { Data, ReadOptions } from '../../sources/open-data.js';
import type { ChangeKind } from './changes.js';
import { type KeyDifference, keyDifference } from './key-difference.js';
import { type KeyPair, type KeyPairs, matchKeys } from './match-keys.js';

export interface DiffOptions extends ReadOptions {
  /** How many changes to list for each key; 20 by default. */
  maxChanges?: number;
}

export interface FunctionDifference {
  change: ChangeKind;
  /** The library's name, and its source code on each side. */
  name: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
}

export interface Comparison<Keys extends Iterable<KeyDifference> = Iterable<KeyDifference>> {
  a: string;
  b: string;
  equal: boolean;
  /** Counts of keys. */
  summary: Record<ChangeKind | 'unchanged', number>;
  functions: FunctionDifference[];
  keys: Keys;
}

const DEFAULT_MAX_CHANGES = 20;
/** More differing keys than this come in the sources' own order, so that their names need not be held. */
const MAX_SORTED = 200_000;

function functionDifferences(a: Extras, b: Extras): FunctionDifference[] {
  const [inA, inB] = [a, b].map(
    ({ functions }) => new Map(functions.map((source) => [libraryName(source) ?? '', source])),
  );
  return [...new Set([...inA.keys(), ...inB.keys()])].sort().flatMap((name): FunctionDifference[] => {
    const [before, after] = [inA.get(name), inB.get(name)];
    if (before && after?.equals(before)) return [];
    return [{ change: !before ? 'added' : !after ? 'removed' : 'changed', name, before, after }];
  });
}

function ordered(pairs: KeyPairs, [a, b]: readonly [Dataset, Dataset]): Iterable<KeyPair> {
  if (pairs.count > MAX_SORTED) return pairs;
  const keyOf = ({ db, inA, inB }: KeyPair): Buffer =>
    (inB === undefined ? a.entryAt(db, inA as number) : b.entryAt(db, inB)).key.toBuffer();
  return Array.from(pairs, (pair) => ({ ...pair, key: keyOf(pair) })).sort(
    (x, y) => x.db - y.db || x.key.compare(y.key),
  );
}

/** Compares by content. The keys' details are read as they are asked for, so the sources must stay open until then. */
export function compareData(a: Data, b: Data, { maxChanges = DEFAULT_MAX_CHANGES }: DiffOptions): Comparison {
  const scope = {
    counters: [a, b].every(({ writer }) => targetHas(writer, FEATURE.streamCounters)),
    statistics: false,
  };
  const pairs = matchKeys(a, b, scope);
  const { count, added, removed, unchanged } = pairs;
  const functions = functionDifferences(a.dataset.extras, b.dataset.extras);
  const datasets = [a.dataset, b.dataset] as const;
  function* keys(): Iterable<KeyDifference> {
    for (const pair of ordered(pairs, datasets)) yield keyDifference(datasets, pair, { scope, maxChanges });
  }
  return {
    a: a.source.name,
    b: b.source.name,
    equal: count + functions.length === 0,
    summary: { added, removed, changed: count - added - removed, unchanged },
    functions,
    keys: keys(),
  };
}
