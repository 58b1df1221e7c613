import { UsageError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import { type Ranges, rangeAt } from '../../../wasm/ranges.js';
import { PrefixNode } from './prefix-node.js';
import { DEFAULT_SEPARATOR, SegmentScanner, WILDCARD } from './segments.js';
import { ShapeCache } from './shapes.js';
import { addTally, type Tally } from './tally.js';

export interface PrefixOptions {
  /** What divides a key into segments; `:` by default. */
  separator?: string;
  /** How many segments the tree follows; 4 by default. */
  depth?: number;
}

/** Keys that begin alike, and their counters. Those of its children add up to its own. */
export type Prefix<T> = T & {
  /** Ends with the separator if its keys have further segments. A segment `*` stands for all that no sibling names. */
  prefix: Buffer;
  /** Whether some of its keys may be counted under a `*` sibling instead. That happens only with very many names. */
  approximate: boolean;
  /** Heaviest first. */
  children: Prefix<T>[];
};

export const DEFAULT_DEPTH = 4;
export const MAX_DEPTH = 16;

/** Within these limits, every name gets a node. */
const ROOM = { perNode: 1000, inAll: 30_000 } as const;
/** Beyond ROOM, about one name gets a node for each such share of the total weight so far. */
const SAMPLED_SHARE = 1 / 2048;
/** Among more names than this, those that do not stand out are taken for IDs. */
const MANY_NAMES = 32;
const NOTABLE_SHARE = { ofOneKey: 0.02, ofSeveral: 0.001 } as const;

export function checkedDepth(depth = DEFAULT_DEPTH): number {
  if (Number.isInteger(depth) && depth >= 1 && depth <= MAX_DEPTH) return depth;
  throw new UsageError(`the depth must be from 1 to ${MAX_DEPTH}`);
}

function countIn<T>(leaf: PrefixNode<T>, weight: number): T {
  leaf.keys++;
  leaf.weight += weight;
  return leaf.tally;
}

/**
 * Adds up counters by key prefix. Once there are too many names, a key gives its name a node only with a chance that
 * is in proportion to its weight ("sample and hold"). So a heavy prefix is found early wherever it begins, and the
 * number of nodes grows only with the logarithm of the total weight.
 */
export class PrefixTree<T extends Tally<T>> {
  nodes = 0;
  private readonly root: PrefixNode<T>;
  private readonly scanner: SegmentScanner;
  private readonly depth: number;
  private readonly wildcards: { inner: Slice; last: Slice };
  private readonly segment = new Slice();
  private readonly key = new Slice();
  private leaves: ShapeCache<PrefixNode<T>> | undefined = undefined;
  private totalWeight = 0;
  /** How many times a name was refused a node. */
  private refusals = 0;
  /** The state of the random generator. Its seed is fixed, so that a source always gives the same report. */
  private randomState = 1;

  constructor(
    { separator = DEFAULT_SEPARATOR, depth }: PrefixOptions,
    private readonly emptyTally: () => T,
  ) {
    this.depth = checkedDepth(depth);
    this.scanner = new SegmentScanner(separator);
    this.wildcards = { inner: Slice.of(Buffer.from(WILDCARD + separator)), last: Slice.of(WILDCARD) };
    this.root = this.newNode(new Slice(), false, false);
  }

  /** Returns the counters to which the key is to be added. */
  place(key: Slice, weight: number): T {
    this.totalWeight += weight;
    return countIn(this.leafOf(key, weight), weight);
  }

  /** Like `place` for each key, but faster. Their counters are returned in `tallies`. */
  placeAll(keys: Ranges, weights: Float64Array, tallies: T[]): void {
    if (this.scanner.separator.length === 1) this.leaves ??= new ShapeCache(this.scanner, this.depth);
    const { leaves } = this;
    leaves?.computeShapes(keys);
    for (let i = 0; i < keys.count; i++) {
      this.totalWeight += weights[i];
      let leaf = leaves?.get(i);
      if (!leaf) {
        const { refusals } = this;
        leaf = this.leafOf(rangeAt(keys, i, this.key), weights[i]);
        // A name that got no node may get one the next time.
        if (this.refusals === refusals) leaves?.set(i, leaf);
      }
      tallies[i] = countIn(leaf, weights[i]);
    }
  }

  /** The root, whose prefix is empty. Call it once, at the end. */
  finish(): Prefix<T> {
    this.rollUp(this.root);
    return this.report(this.root, Buffer.alloc(0), false);
  }

  private leafOf(key: Slice, weight: number): PrefixNode<T> {
    const { scanner, segment } = this;
    let node = this.root;
    for (let level = 0, start = key.start; level < this.depth && !node.isLast; level++, start = scanner.end) {
      scanner.scan(key, start);
      const named = scanner.isId
        ? undefined
        : (node.find(segment.point(key.bytes, start, scanner.end)) ?? this.admit(node, weight));
      node = named ?? this.wildcardOf(node, scanner.isLast);
    }
    return node;
  }

  /** Gives the current segment a node, if there is room or it is sampled. */
  private admit(parent: PrefixNode<T>, weight: number): PrefixNode<T> | undefined {
    const hasRoom = parent.named.length < ROOM.perNode && this.nodes < ROOM.inAll;
    if (hasRoom || weight > this.random() * this.totalWeight * SAMPLED_SHARE) {
      return parent.addChild(this.newNode(this.segment.clone(), this.scanner.isLast, parent.isCrowded));
    }
    parent.isCrowded = true;
    this.refusals++;
    return undefined;
  }

  /** A pseudo-random number in [0, 1). */
  private random(): number {
    this.randomState = (Math.imul(this.randomState, 1_664_525) + 1_013_904_223) | 0;
    return (this.randomState >>> 0) / 2 ** 32;
  }

  private wildcardOf(parent: PrefixNode<T>, isLast: boolean): PrefixNode<T> {
    if (isLast) {
      parent.last ??= this.newNode(this.wildcards.last, true, false);
      return parent.last;
    }
    parent.inner ??= this.newNode(this.wildcards.inner, false, false);
    return parent.inner;
  }

  private newNode(name: Slice, isLast: boolean, isLate: boolean): PrefixNode<T> {
    this.nodes++;
    return new PrefixNode(name, isLast, this.emptyTally(), isLate);
  }

  private addCounters(sum: PrefixNode<T>, part: PrefixNode<T>): void {
    sum.keys += part.keys;
    sum.weight += part.weight;
    addTally(sum.tally, part.tally);
  }

  private rollUp(node: PrefixNode<T>): void {
    for (const child of node.children) {
      this.rollUp(child);
      this.addCounters(node, child);
    }
  }

  private merge(into: PrefixNode<T>, from: PrefixNode<T>): void {
    this.addCounters(into, from);
    for (const child of from.named) {
      const existing = into.find(child.name);
      if (existing) this.merge(existing, child);
      else into.addChild(child);
    }
    for (const child of [from.inner, from.last]) if (child) this.merge(this.wildcardOf(into, child.isLast), child);
  }

  private foldMinorNames(node: PrefixNode<T>): void {
    if (node.named.length <= MANY_NAMES) return;
    const isNotable = ({ keys, weight }: PrefixNode<T>): boolean =>
      weight >= node.weight * (keys > 1 ? NOTABLE_SHARE.ofSeveral : NOTABLE_SHARE.ofOneKey);
    for (const child of node.named) if (!isNotable(child)) this.merge(this.wildcardOf(node, child.isLast), child);
    node.named = node.named.filter(isNotable);
  }

  private report(node: PrefixNode<T>, above: Buffer, isBelowLate: boolean): Prefix<T> {
    this.foldMinorNames(node);
    const prefix = Buffer.concat([above, node.name.view()]);
    const approximate = isBelowLate || node.isLate;
    const children = node.children
      .sort((a, b) => b.weight - a.weight || a.name.compare(b.name))
      .map((child) => this.report(child, prefix, approximate));
    return { prefix, ...node.tally, approximate, children };
  }
}
