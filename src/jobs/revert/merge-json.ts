// The three-way merge of JSON text. It replaces the smallest parts that differ, and keeps every other byte.

import { isSameTree, treeFingerprint } from '../../decoders/compare.js';
import type { Container, ListNode, MapNode, Tree } from '../../decoders/tree.js';
import type { Merger, PartPath, Three } from '../../types/common/merging.js';
import { applyMerge, mergeSequences, pathIndex } from '../../types/list/merge-sequences.js';
import { bytesOf, indexMembers, joinPieces, type Located, type Piece, piecesOf, replaceNode } from './json-text.js';

type Report = Pick<Merger, 'revert' | 'conflict'>;
type Nodes = Three<Tree | undefined>;

export const itemFingerprints = ({ items }: ListNode): Float64Array => Float64Array.from(items, treeFingerprint);

/**
 * An object's members after a merge. `bytesFor` gives the bytes for a name, or undefined if it is to be absent. A member
 * that comes back follows the one that it followed in GOOD.
 */
export function mergeMembers(
  good: Located<MapNode>,
  live: Located<MapNode>,
  bytesFor: (name: Buffer, inGood: Tree | undefined, inLive: Tree | undefined) => Buffer | undefined,
): Piece[] | undefined {
  const [goodIndexes, liveIndexes] = [good, live].map(({ node }) => indexMembers(node));
  if (!goodIndexes || !liveIndexes) return undefined;
  const [goodPieces, livePieces] = [good, live].map(piecesOf);
  /** The members that come back, by the index of the live one that they follow. */
  const returning = new Map<number, Piece[]>();
  let previous = -1;
  for (const [at, { name, value: inGood }] of good.node.members.entries()) {
    const inLive = liveIndexes.get(name.toString('latin1'));
    previous = inLive ?? previous;
    const value = inLive === undefined ? bytesFor(name, inGood, undefined) : undefined;
    const piece = value && { ...goodPieces[at], value };
    if (piece && !returning.get(previous)?.push(piece)) returning.set(previous, [piece]);
  }
  const kept = live.node.members.flatMap(({ name, value: inLive }, at) => {
    const value = bytesFor(name, good.node.members[goodIndexes.get(name.toString('latin1')) ?? -1]?.value, inLive);
    return [...(value ? [{ ...livePieces[at], value }] : []), ...(returning.get(at) ?? [])];
  });
  return [...(returning.get(-1) ?? []), ...kept];
}

const memberFingerprints = (node: Tree): Set<string> =>
  new Set(
    node.kind === 'map'
      ? node.members.map(({ name, value }) => `${treeFingerprint(value)} ${name.toString('latin1')}`)
      : [],
  );

/**
 * Which of some live items is BAD's item, changed since. An array has no names to go by, so it must be the one item that
 * has kept most, and at least half, of the members that GOOD and BAD agree on.
 */
function counterpartAmong(good: Tree, bad: Tree, candidates: readonly Tree[]): number | undefined {
  const inGood = memberFingerprints(good);
  const agreed = [...memberFingerprints(bad)].filter((member) => inGood.has(member));
  const scores = candidates.map((item) => {
    const members = memberFingerprints(item);
    return agreed.filter((member) => members.has(member)).length;
  });
  const best = Math.max(...scores);
  const isClear = best > 0 && 2 * best >= agreed.length && scores.indexOf(best) === scores.lastIndexOf(best);
  return isClear ? scores.indexOf(best) : undefined;
}

class JsonMerge {
  constructor(
    private readonly texts: Three<Buffer>,
    private readonly report: Report,
  ) {}

  /** The bytes that the live node becomes, or undefined if it is to be absent. */
  merge(path: PartPath, nodes: Nodes): Buffer | undefined {
    const { good, bad, live } = nodes;
    if (isSameTree(good, bad) || isSameTree(live, good)) return this.bytesIn('live', live);
    const pieces = this.mergeChildren(path, nodes);
    if (pieces) return joinPieces({ node: live as Container, text: this.texts.live }, pieces);
    const action = isSameTree(live, bad) ? 'revert' : 'conflict';
    this.note(action, path, nodes);
    return action === 'revert' ? this.bytesIn('good', good) : this.bytesIn('live', live);
  }

  /** Undefined unless all three are objects, or all three arrays. */
  private mergeChildren(path: PartPath, { good, bad, live }: Nodes): Piece[] | undefined {
    if (good?.kind === 'list' && bad?.kind === 'list' && live?.kind === 'list') {
      return this.mergeItems(path, { good, bad, live });
    }
    if (good?.kind !== 'map' || bad?.kind !== 'map' || live?.kind !== 'map') return undefined;
    const badIndexes = indexMembers(bad);
    const { texts } = this;
    return (
      badIndexes &&
      mergeMembers({ node: good, text: texts.good }, { node: live, text: texts.live }, (name, inGood, inLive) => {
        const inBad = bad.members[badIndexes.get(name.toString('latin1')) ?? -1]?.value;
        return this.merge([...path, name], { good: inGood, bad: inBad, live: inLive });
      })
    );
  }

  private mergeItems(path: PartPath, { good, bad, live }: Three<ListNode>): Piece[] {
    const prints = { good: itemFingerprints(good), bad: itemFingerprints(bad), live: itemFingerprints(live) };
    const elements = mergeSequences(prints, (inGood, inBad, candidates) => {
      const items = candidates.map((at) => live.items[at]);
      return candidates[counterpartAmong(good.items[inGood], bad.items[inBad], items) ?? -1];
    });
    const goodPieces = piecesOf({ node: good, text: this.texts.good });
    const livePieces = piecesOf({ node: live, text: this.texts.live });
    const merged = new Map<number, Piece>();
    for (const element of elements) {
      const { action, good: inGood = -1, bad: inBad = -1, live: inLive = -1 } = element;
      const nodes = { good: good.items[inGood], bad: bad.items[inBad], live: live.items[inLive] };
      const inner = [...path, pathIndex(element)];
      if (action === 'conflict' || !nodes.good || !nodes.bad)
        this.note(action === 'conflict' ? action : 'revert', inner, nodes);
      else merged.set(inGood, { ...livePieces[inLive], value: this.merge(inner, nodes) as Buffer });
    }
    return applyMerge(livePieces, elements, (element) => merged.get(element.good) ?? goodPieces[element.good]);
  }

  private bytesIn(side: keyof Nodes, node: Tree | undefined): Buffer | undefined {
    return node && bytesOf({ node, text: this.texts[side] });
  }

  private note(action: keyof Report, path: PartPath, nodes: Nodes): void {
    const [good, bad, live] = (['good', 'bad', 'live'] as const).map((side) => this.bytesIn(side, nodes[side]));
    this.report[action]('json', path, { good, bad, live });
  }
}

/** Returns the live text itself if nothing is to change. */
export function mergeJson(path: PartPath, { good, bad, live }: Three<Located>, report: Report): Buffer {
  const merge = new JsonMerge({ good: good.text, bad: bad.text, live: live.text }, report);
  const bytes = merge.merge(path, { good: good.node, bad: bad.node, live: live.node }) as Buffer;
  return bytes.equals(bytesOf(live)) ? live.text : replaceNode(live, bytes);
}
