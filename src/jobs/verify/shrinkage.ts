// `verify --baseline`: which parts of a source have many fewer keys than they had in an earlier backup.

import { locate, ToolError, UsageError, type Warn } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { type Dataset, drain, filterKeys } from '../../model/dataset.js';
import { type ReadOptions, withData } from '../../pipeline/open-data.js';
import { sourceName } from '../../pipeline/open-source.js';
import { testsFor } from '../../pipeline/selection.js';
import { streaming } from '../../pipeline/streaming.js';
import { type Prefix, PrefixTree } from '../common/prefixes/prefix-tree.js';
import { DEFAULT_SEPARATOR, WILDCARD } from '../common/prefixes/segments.js';
import { TallyMap } from '../common/prefixes/tally.js';

export interface BaselineOptions extends Pick<ReadOptions, 'exclude'> {
  /** An earlier backup of the same data. With it, a log is replayed to count its keys. */
  baseline?: string;
  /** The loss of keys that fails the source: a fraction, or text such as `20%`, which is the default. */
  maxShrink?: number | string;
  /** What divides a key into prefixes; `:` by default. */
  separator?: string;
}

interface Counts {
  /** Keys in the baseline. */
  before: number;
  /** Keys in the source. */
  after: number;
}

/** A part that has lost too many keys. With neither `db` nor `prefix`, it is the whole. */
export interface Shrinkage extends Counts {
  db: number | undefined;
  prefix: Buffer | undefined;
}

/** A prefix is compared if it had this many keys, or else this share of its database and at least `fewest`. */
const SIZEABLE = { keys: 1000, share: 0.01, fewest: 10 } as const;
const MAX_NAMED = 5;

function parseShare(share: number | string = '20%'): number {
  const fraction = typeof share === 'number' ? share : Number(/^(\d+(?:\.\d+)?) ?%$/.exec(share.trim())?.[1]) / 100;
  if (fraction >= 0 && fraction <= 1) return fraction;
  throw new UsageError(`--max-shrink "${share}" is not a percentage`, {
    hint: 'Give it with a % sign, from 0% to 100%.',
  });
}

export function validateBaseline({ baseline, maxShrink, separator }: BaselineOptions): void {
  if (baseline === undefined && maxShrink !== undefined)
    throw new UsageError('--max-shrink needs --baseline', {
      hint: 'Add --baseline with the earlier backup to compare with.',
    });
  if (separator === '') throw new UsageError('the separator cannot be empty');
  parseShare(maxShrink);
}

/** Counts both sides in one tree for each database, so that a prefix means the same keys in both. */
class KeyCounts {
  private readonly trees: TallyMap<number, PrefixTree<Counts>>;

  constructor(private readonly options: BaselineOptions) {
    this.trees = new TallyMap(() => new PrefixTree({ separator: options.separator }, () => ({ before: 0, after: 0 })));
  }

  add(side: keyof Counts, dataset: Dataset): void {
    const { trees } = this;
    // Only the baseline's keys have weight, and so decide which names the tree keeps apart.
    const weight = side === 'before' ? 1 : 0;
    let weights = new Float64Array(0);
    const tallies: Counts[] = [];
    const [passes] = testsFor({ exclude: this.options.exclude });
    drain((passes ? filterKeys(dataset, passes) : dataset).entries(), {
      add: ({ db, key }) => trees.of(db).place(key, weight)[side]++,
      addBatch({ db, keys, count }): void {
        if (weights.length < count) weights = new Float64Array(count).fill(weight);
        trees.of(db).placeAll(keys, weights, tallies);
        for (let i = 0; i < count; i++) tallies[i][side]++;
      },
    });
  }

  finish(): [db: number, root: Prefix<Counts>][] {
    return this.trees.entries().map(([db, tree]) => [db, tree.finish()]);
  }
}

const lossOf = ({ before, after }: Counts): number => before - after;

class ShrinkageFinder {
  private readonly wildcards: string[];

  constructor(
    private readonly limit: number,
    separator = DEFAULT_SEPARATOR,
  ) {
    this.wildcards = [WILDCARD, Buffer.from(WILDCARD + separator).toString('latin1')];
  }

  /** The whole first, then the databases, and then the prefixes, each kind with its greatest loss first. */
  find(roots: readonly [db: number, root: Prefix<Counts>][]): Shrinkage[] {
    const total = (side: keyof Counts): number => roots.reduce((sum, [, root]) => sum + root[side], 0);
    const whole = { db: undefined, prefix: undefined, before: total('before'), after: total('after') };
    const databases = roots.map(([db, { before, after }]) => ({ db, prefix: undefined, before, after }));
    const prefixes = roots.flatMap(([db, root]) => {
      const fewest = Math.min(SIZEABLE.keys, Math.max(SIZEABLE.share * root.before, SIZEABLE.fewest));
      return this.shrunkUnder(root, fewest).map(({ prefix, before, after }) => ({ db, prefix, before, after }));
    });
    return [[whole], roots.length > 1 ? databases : [], prefixes].flatMap((parts: Shrinkage[]) =>
      parts.filter((part) => this.hasShrunk(part)).sort((a, b) => lossOf(b) - lossOf(a)),
    );
  }

  private hasShrunk(counts: Counts): boolean {
    return lossOf(counts) > 0 && lossOf(counts) / counts.before >= this.limit;
  }

  /** The shortest prefixes that have shrunk, each narrowed to a longer one if that accounts for all of its loss. */
  private shrunkUnder(parent: Prefix<Counts>, fewest: number): Prefix<Counts>[] {
    // A name that the tree took up late has its first keys counted under a wildcard, which then seems to lose them.
    const hasLateNames = parent.children.some(({ approximate }) => approximate);
    const isWildcard = ({ prefix }: Prefix<Counts>): boolean =>
      this.wildcards.includes(prefix.toString('latin1', parent.prefix.length));
    return parent.children.flatMap((child) => {
      if (child.before < fewest || (hasLateNames && isWildcard(child))) return [];
      const below = this.shrunkUnder(child, fewest);
      if (!this.hasShrunk(child)) return below;
      const [only] = below;
      const isNarrower = below.length === 1 && only.before < child.before && lossOf(only) >= lossOf(child);
      return isNarrower ? below : [child];
    });
  }
}

async function countBaseline(counts: KeyCounts, baseline: string, options: ReadOptions, warn: Warn): Promise<void> {
  const whole = { until: undefined, before: undefined, skip: undefined, exclude: undefined, onWarning: warn };
  try {
    await withData(
      baseline,
      streaming({ ...options, ...whole }, 'listing'),
      ({ dataset }) => counts.add('before', dataset),
      'describe',
    );
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    // Not a DamageError, which would be taken for a verdict on the source.
    const failure = new ToolError(`the baseline cannot be read: ${error.message}`, {
      ...error.place,
      hint: error.hint,
    });
    throw locate(failure, { file: sourceName(baseline) });
  }
}

/** The parts of `dataset` that have lost `maxShrink` or more of the keys that they have in `baseline`. */
export async function findShrinkage(
  dataset: Dataset,
  baseline: string,
  options: BaselineOptions & ReadOptions,
  warn: Warn,
): Promise<Shrinkage[]> {
  const counts = new KeyCounts(options);
  await countBaseline(counts, baseline, options, warn);
  counts.add('after', dataset);
  return new ShrinkageFinder(parseShare(options.maxShrink), options.separator).find(counts.finish());
}

export function describeShrinkage(parts: readonly Shrinkage[], baseline: string): string {
  const namesDatabases = parts.some(({ db = 0 }) => db !== 0);
  const named = parts.slice(0, MAX_NAMED).map(({ db, prefix, before, after }) => {
    const inDatabase = namesDatabases ? ` in database ${db}` : '';
    const whole = db === undefined ? 'the total' : `database ${db}`;
    const name = prefix ? `the prefix "${printable(prefix)}"${inDatabase}` : whole;
    return `${name} from ${before} to ${after} (-${Math.floor((100 * (before - after)) / before)}%)`;
  });
  const more = parts.length > MAX_NAMED ? `, and ${parts.length - MAX_NAMED} more` : '';
  return `it has lost keys since ${sourceName(baseline)}: ${named.join(', ')}${more}`;
}
