// The three-way merge of JSON text. It replaces the smallest parts that differ, and keeps every other byte.

import { isSameTree, treeFingerprint } from '../../decoders/compare.js';
import type { Container, ListNode, MapNode, Tree } from '../../decoders/tree.js';
import type { PartPath, Three } from '../../types/common/merging.js';
import { applyMerge, mergeSequences, pathIndex } from '../../types/list/merge-sequences.js';
import {
  bytesOf,
  indexMembers,
  joinPieces,
  type Located,
  locateJson,
  type Piece,
  piecesOf,
  replaceNode,
} from './json-text.js';

/** A path that is reverted or left, with each side's text there. */
export interface JsonFinding {
  action: 'revert' | 'conflict';
  path: PartPath;
  sides: Three<Buffer | undefined>;
}

type Nodes = Three<Tree | undefined>;

const isSameText = (a: Buffer | undefined, b: Buffer | undefined): boolean => (a && b ? a.equals(b) : a === b);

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
  readonly findings: JsonFinding[] = [];
  hasAlignedItems = false;

  constructor(private readonly texts: Three<Buffer>) {}

  /** The bytes that the live node becomes, or undefined if it is to be absent. */
  merge(path: PartPath, nodes: Nodes): Buffer | undefined {
    const { good, bad, live } = nodes;
    const bytes = this.bytesOfEach(nodes);
    if (isSameText(bytes.good, bytes.bad) || isSameText(bytes.live, bytes.good)) return bytes.live;
    const pieces = this.mergeChildren(path, nodes);
    if (pieces) return joinPieces({ node: live as Container, text: this.texts.live }, pieces);
    if (isSameTree(good, bad) || isSameTree(live, good)) return bytes.live;
    const action = isSameTree(live, bad) ? 'revert' : 'conflict';
    this.findings.push({ action, path, sides: bytes });
    return action === 'revert' ? bytes.good : bytes.live;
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
    this.hasAlignedItems = true;
    const goodPieces = piecesOf({ node: good, text: this.texts.good });
    const livePieces = piecesOf({ node: live, text: this.texts.live });
    const merged = new Map<number, Piece>();
    for (const element of elements) {
      const { action, good: inGood = -1, bad: inBad = -1, live: inLive = -1 } = element;
      const nodes = { good: good.items[inGood], bad: bad.items[inBad], live: live.items[inLive] };
      const inner = [...path, pathIndex(element)];
      if (action !== 'conflict' && nodes.good && nodes.bad) {
        merged.set(inGood, { ...livePieces[inLive], value: this.merge(inner, nodes) as Buffer });
      } else {
        this.findings.push({
          action: action === 'conflict' ? action : 'revert',
          path: inner,
          sides: this.bytesOfEach(nodes),
        });
      }
    }
    return applyMerge(livePieces, elements, (element) => merged.get(element.good) ?? goodPieces[element.good]);
  }

  private bytesOfEach({ good, bad, live }: Nodes): JsonFinding['sides'] {
    const { texts } = this;
    return {
      good: good && bytesOf({ node: good, text: texts.good }),
      bad: bad && bytesOf({ node: bad, text: texts.bad }),
      live: live && bytesOf({ node: live, text: texts.live }),
    };
  }
}

function mergeOnce(path: PartPath, { good, bad, live }: Three<Located>): [text: Buffer, merge: JsonMerge] {
  const merge = new JsonMerge({ good: good.text, bad: bad.text, live: live.text });
  const bytes = merge.merge(path, { good: good.node, bad: bad.node, live: live.node }) as Buffer;
  return [bytes.equals(bytesOf(live)) ? live.text : replaceNode(live, bytes), merge];
}

/**
 * The text is the live one itself if nothing is to change. Undefined if merging the result again would change it, as it
 * can where arrays have similar items.
 */
export function mergeJson(
  path: PartPath,
  sides: Three<Located>,
): { text: Buffer; findings: JsonFinding[] } | undefined {
  const [text, { findings, hasAlignedItems }] = mergeOnce(path, sides);
  if (text === sides.live.text || !hasAlignedItems) return { text, findings };
  const live = locateJson(text);
  return live && mergeOnce(path, { ...sides, live })[0] === text ? { text, findings } : undefined;
}
