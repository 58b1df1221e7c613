// The differences between two trees. The order of a map's members and of a set's items does not count, and neither do
// the layers around a nested value.

import { Slice } from '../base/slice.js';
import { Fingerprint } from '../hashing/hash.js';
import type { ChangeKind } from '../types/common/changes.js';
import { listSplices, type Splice } from '../types/list/compare.js';
import type { Path, Step } from './paths.js';
import { type Container, isContainer, type ListNode, type MapNode, type Member, type Tree } from './tree.js';

export interface TreeChange {
  change: ChangeKind;
  /** An index is B's, except that of an item that was removed. */
  path: Path;
  before: Tree | undefined;
  after: Tree | undefined;
}

const content = (node: Tree): Tree => (node.kind === 'string' && node.decoded ? node.decoded.tree : node);

const hasSameClass = ({ className: a }: MapNode, { className: b }: MapNode): boolean =>
  a && b ? a.equals(b) : a === b;

/** Pairs the members of the same name, in B's order and then A's. Those of a repeated name are paired in turn. */
export function pairMembers(a: MapNode, b: MapNode): [inA: Member | undefined, inB: Member | undefined][] {
  const { members } = a;
  if (members.length === b.members.length && b.members.every(({ name }, at) => name.equals(members[at].name))) {
    return b.members.map((member, at) => [members[at], member]);
  }
  const byName = new Map<string, Member[]>();
  for (const member of members.toReversed()) {
    const name = member.name.toString('latin1');
    if (!byName.get(name)?.push(member)) byName.set(name, [member]);
  }
  const unpaired = new Set(members);
  const pairs = b.members.map((member): [Member | undefined, Member | undefined] => {
    const old = byName.get(member.name.toString('latin1'))?.pop();
    if (old) unpaired.delete(old);
    return [old, member];
  });
  for (const member of unpaired) pairs.push([member, undefined]);
  return pairs;
}

const hasher = new Fingerprint();
const slice = new Slice();
const KIND_CODE = { map: 1, list: 2, string: 3, integer: 4, float: 5, boolean: 6, null: 7, cycle: 8 } as const;
const WORD = 2 ** 32;
const MODULUS = 2 ** 52;

/** A fingerprint of 52 bits, so that the sum of two is exact. */
function mix(code: number, earlier: number, bytes?: Buffer | string): number {
  hasher
    .reset()
    .word(code)
    .word(earlier / WORD)
    .word(earlier % WORD);
  if (bytes) hasher.bytes(typeof bytes === 'string' ? slice.assignLatin1(bytes) : slice.point(bytes, 0, bytes.length));
  const { high, low } = hasher.finish();
  return (high >>> 12) * WORD + (low >>> 0);
}

/** So that lists within lists are not gone over once for each level. */
const known = new WeakMap<Container, number>();

/** Equal for trees that are the same. It means nothing to another process. */
export function treeFingerprint(tree: Tree): number {
  const node = content(tree);
  const code = KIND_CODE[node.kind];
  if (!isContainer(node)) return mix(code, 0, node.kind === 'string' ? node.bytes : node.text);
  let sum = known.get(node);
  if (sum !== undefined) return sum;
  sum = 0;
  if (node.kind === 'map') {
    for (const { name, value } of node.members) sum = (sum + mix(0, treeFingerprint(value), name)) % MODULUS;
  } else {
    for (const item of node.items) sum = ((node.isSet ? sum : mix(0, sum)) + treeFingerprint(item)) % MODULUS;
  }
  sum = mix(code, sum, node.kind === 'map' ? node.className : undefined);
  known.set(node, sum);
  return sum;
}

/** The edits that turn one list into the other, so that an insertion does not make all later items differ. */
export function alignItems(a: ListNode, b: ListNode): Splice[] {
  return listSplices(Float64Array.from(a.items, treeFingerprint), Float64Array.from(b.items, treeFingerprint));
}

/** The indexes of the items that the other set lacks. */
function onlyIn({ items }: ListNode, other: ListNode): number[] {
  const there = new Set(other.items.map(treeFingerprint));
  return items.flatMap((item, index) => (there.has(treeFingerprint(item)) ? [] : [index]));
}

class Comparer {
  private readonly path: Step[] = [];

  constructor(private readonly report: (change: TreeChange) => void) {}

  compare(before: Tree | undefined, after: Tree | undefined): void {
    const a = before && content(before);
    const b = after && content(after);
    if (a?.kind === 'map' && b?.kind === 'map' && hasSameClass(a, b)) {
      for (const [inA, inB] of pairMembers(a, b)) this.descend(((inB ?? inA) as Member).name, inA?.value, inB?.value);
    } else if (a?.kind === 'list' && b?.kind === 'list') {
      if (a.isSet && b.isSet) this.compareSets(a, b);
      else this.compareLists(a, b);
    } else if (!a || !b || !isSameScalar(a, b)) {
      this.report({ change: !a ? 'added' : !b ? 'removed' : 'changed', path: [...this.path], before, after });
    }
  }

  private descend(step: Step, before: Tree | undefined, after: Tree | undefined): void {
    this.path.push(step);
    this.compare(before, after);
    this.path.pop();
  }

  private compareLists(a: ListNode, b: ListNode): void {
    for (const { atA, removed, atB, added } of alignItems(a, b)) {
      for (let i = 0; i < Math.max(removed, added); i++) {
        const before = i < removed ? a.items[atA + i] : undefined;
        if (i < added) this.descend(atB + i, before, b.items[atB + i]);
        else this.descend(atA + i, before, undefined);
      }
    }
  }

  private compareSets(a: ListNode, b: ListNode): void {
    for (const index of onlyIn(b, a)) this.descend(index, undefined, b.items[index]);
    for (const index of onlyIn(a, b)) this.descend(index, a.items[index], undefined);
  }
}

function isSameScalar(a: Tree, b: Tree): boolean {
  if (a.kind === 'string') return b.kind === 'string' && a.bytes.equals(b.bytes);
  return 'text' in a && 'text' in b && a.kind === b.kind && a.text === b.text;
}

/** Reports the smallest parts that differ. Numbers are compared as written, so 1 differs from 1.0. */
export function compareTrees(a: Tree | undefined, b: Tree | undefined, report: (change: TreeChange) => void): void {
  if (a || b) new Comparer(report).compare(a, b);
}

export function isSameTree(a: Tree | undefined, b: Tree | undefined): boolean {
  let isSame = true;
  compareTrees(a, b, () => {
    isSame = false;
  });
  return isSame;
}
