import type { Dictionary, Row } from '../../../engine/storage/dictionary.js';
import type { Span } from './form.js';
import { type Branches, NODE_CAPACITY, RankNode } from './rank-node.js';
import type { ScoredMembers } from './scored-members.js';
import { sortedEntries } from './sorting.js';

const BUILT_COUNT = NODE_CAPACITY - 8;
const SPARSE_COUNT = NODE_CAPACITY / 4;
const MAX_MERGED_COUNT = NODE_CAPACITY - SPARSE_COUNT;

type EntryCallback<T> = (row: Row, score: number) => T;

/** Makes a node for each run of `count` things, and at least one. */
function inRuns(count: number, make: (start: number, end: number) => RankNode): RankNode[] {
  const length = Math.max(1, Math.ceil(count / BUILT_COUNT));
  return Array.from({ length }, (_, run) => make(run * BUILT_COUNT, Math.min(count, (run + 1) * BUILT_COUNT)));
}

function build(members: ScoredMembers): RankNode {
  const entries = sortedEntries(members);
  let level = inRuns(entries.rows.length, (start, end) => {
    const leaf = new RankNode(end - start < BUILT_COUNT ? end - start : NODE_CAPACITY, undefined);
    leaf.append(entries, start, end);
    return leaf;
  });
  while (level.length > 1) {
    const children = level;
    level = inRuns(children.length, (start, end) => RankNode.over(children.slice(start, end)));
  }
  return level[0];
}

/** Joins the child at `at` and the next, if both exist and leave room to spare. */
function tryMerge(parent: RankNode, { children, sizes }: Branches, at: number): boolean {
  if (at < 0 || at + 1 >= parent.count || children[at].count + children[at + 1].count > MAX_MERGED_COUNT) return false;
  children[at + 1].moveTail(0, children[at]);
  sizes[at] += sizes[at + 1];
  parent.remove(at + 1);
  return true;
}

/** Visits the ranks from `start` to `end`, which count from the node's first member and may reach beyond it. */
function walk(
  table: Dictionary,
  node: RankNode,
  start: number,
  end: number,
  descending: boolean,
  visit: EntryCallback<void>,
): void {
  const { branches, count, rows, scores } = node;
  if (!branches) {
    const first = Math.max(start, 0);
    const last = Math.min(end, count) - 1;
    table.prefetch(rows, first, last + 1);
    if (descending) for (let at = last; at >= first; at--) visit(rows[at], scores[at]);
    else for (let at = first; at <= last; at++) visit(rows[at], scores[at]);
    return;
  }
  const { children, sizes } = branches;
  let edge = descending ? node.size : 0;
  for (let step = 0; step < count && (descending ? edge > start : edge < end); step++) {
    const at = descending ? count - 1 - step : step;
    const base = descending ? edge - sizes[at] : edge;
    if (base < end && base + sizes[at] > start) walk(table, children[at], start - base, end - base, descending, visit);
    edge = descending ? base : base + sizes[at];
  }
}

/** The order of some scored members: a B+tree that counts what is under each branch, and so knows ranks. */
export class RankTree {
  private root: RankNode;

  constructor(private readonly members: ScoredMembers) {
    this.root = build(members);
  }

  insert(row: Row, score: number): void {
    this.insertUnder(this.root, row, score);
    if (this.root.count === NODE_CAPACITY) this.root = RankNode.over([this.root, this.root.split()]);
  }

  /** The row must still have its member. */
  remove(row: Row, score: number): void {
    this.removeUnder(this.root, row, score);
    while (this.root.branches && this.root.count === 1) this.root = this.root.branches.children[0];
  }

  /** How many members pass a test that holds up to some rank and not after it. */
  countWhile(passes: EntryCallback<boolean>): number {
    let count = 0;
    for (let node = this.root; ; ) {
      let low = 0;
      for (let high = node.count; low < high; ) {
        const middle = (low + high) >> 1;
        if (passes(node.rows[middle], node.scores[middle])) low = middle + 1;
        else high = middle;
      }
      if (!node.branches || low === 0) return count + low;
      count += node.sizeBefore(low - 1);
      node = node.branches.children[low - 1];
    }
  }

  each({ start, end }: Span, descending: boolean, visit: EntryCallback<void>): void {
    walk(this.members.table, this.root, start, end, descending, visit);
  }

  memoryUsage(): number {
    return this.root.memoryUsage();
  }

  /** The position of the node's last entry that does not come after this one, or -1. */
  private floor({ count, rows, scores }: RankNode, row: Row, score: number): number {
    let low = 0;
    for (let high = count; low < high; ) {
      const middle = (low + high) >> 1;
      const other = scores[middle];
      if (other < score || (other === score && this.members.compare(rows[middle], row) <= 0)) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  private insertUnder(node: RankNode, row: Row, score: number): void {
    const floor = this.floor(node, row, score);
    if (!node.branches) {
      node.insert(floor + 1, score, row);
      return;
    }
    const { children, sizes } = node.branches;
    const at = Math.max(floor, 0);
    const child = children[at];
    this.insertUnder(child, row, score);
    sizes[at]++;
    if (floor < 0) node.follow(at, child);
    if (child.count < NODE_CAPACITY) return;
    node.insertChild(at + 1, child.split());
    sizes[at] -= sizes[at + 1];
  }

  private removeUnder(node: RankNode, row: Row, score: number): void {
    const at = this.floor(node, row, score);
    const { branches } = node;
    if (!branches || --branches.sizes[at] === 0) {
      node.remove(at);
      return;
    }
    const child = branches.children[at];
    this.removeUnder(child, row, score);
    if (node.rows[at] === row) node.follow(at, child);
    if (child.count < SPARSE_COUNT && !tryMerge(node, branches, at)) tryMerge(node, branches, at - 1);
  }
}
