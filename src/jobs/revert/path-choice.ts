// `--path` is applied before the merge: GOOD is replaced by BAD with only the chosen changes undone.

import { UsageError } from '../../base/errors.js';
import { compareTrees } from '../../decoders/compare.js';
import { decode } from '../../decoders/decode.js';
import { isWithin, leadsTo, type PathPattern, parsePath } from '../../decoders/paths.js';
import type { Container, ListNode, Tree } from '../../decoders/tree.js';
import type { PartPath, PathChoice } from '../../types/common/merging.js';
import { applyMerge, differences, pathIndex } from '../../types/list/merge-sequences.js';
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
import { itemFingerprints, mergeMembers } from './merge-json.js';

export class ChosenPaths implements PathChoice {
  private readonly patterns: readonly PathPattern[];

  constructor(paths: readonly string[] = ['$']) {
    if (!Array.isArray(paths) || paths.length === 0) throw new UsageError('the option path takes an array of paths');
    this.patterns = paths.map(parsePath);
  }

  chooses(path: PartPath): boolean {
    return this.patterns.some((pattern) => isWithin(path, pattern));
  }

  narrow(path: PartPath, good: Buffer, bad: Buffer): Buffer | undefined {
    if (good.equals(bad) || !this.leadsOn(path)) return bad;
    if (this.chooses(path)) return good;
    const [inGood, inBad] = [good, bad].map(locateJson);
    const bytes = inGood && inBad ? this.narrowNode(path, inGood, inBad) : this.narrowEncoded(path, good, bad);
    if (!bytes || !inGood || !inBad) return bytes;
    return bytes.equals(bytesOf(inBad)) ? bad : replaceNode(inBad, bytes);
  }

  private leadsOn(path: PartPath): boolean {
    return this.patterns.some((pattern) => leadsTo(path, pattern));
  }

  /** Bytes that we can read but not edit are chosen whole, if all that differs in them is chosen. */
  private narrowEncoded(path: PartPath, good: Buffer, bad: Buffer): Buffer | undefined {
    const [before, after] = [good, bad].map((bytes) => decode(bytes).decoded?.tree);
    if (!before || !after) return bad;
    const found = new Set<boolean>();
    compareTrees(before, after, (change) => found.add(this.chooses([...path, ...change.path])));
    return !found.has(true) ? bad : found.has(false) ? undefined : good;
  }

  private narrowNode(path: PartPath, good: Located, bad: Located): Buffer | undefined {
    if (!this.leadsOn(path)) return bytesOf(bad);
    let isInseparable = false;
    const child = (step: Buffer | number, inGood: Tree | undefined, inBad: Tree | undefined): Buffer | undefined => {
      const inner = [...path, step];
      const [wanted, unwanted] = [inGood && { ...good, node: inGood }, inBad && { ...bad, node: inBad }];
      if (this.chooses(inner)) return wanted && bytesOf(wanted);
      if (!wanted || !unwanted) return unwanted && bytesOf(unwanted);
      const bytes = this.narrowNode(inner, wanted, unwanted);
      isInseparable ||= !bytes;
      return bytes;
    };
    const [before, after] = [good.node, bad.node];
    let pieces: Piece[] | undefined;
    if (before.kind === 'list' && after.kind === 'list') {
      pieces = narrowItems({ ...good, node: before }, { ...bad, node: after }, child);
    } else if (before.kind === 'map' && after.kind === 'map' && indexMembers(before)) {
      pieces = mergeMembers({ ...good, node: before }, { ...bad, node: after }, child);
    }
    if (pieces) return isInseparable ? undefined : joinPieces(bad as Located<Container>, pieces);
    // A string may hold an encoded value of its own, and an object may repeat a name.
    const contents = [good, bad].map((side) => (side.node.kind === 'string' ? side.node.bytes : bytesOf(side)));
    const chosen = this.narrowEncoded(path, contents[0], contents[1]);
    return chosen && bytesOf(chosen === contents[0] ? good : bad);
  }
}

function narrowItems(
  good: Located<ListNode>,
  bad: Located<ListNode>,
  bytesFor: (index: number, inGood: Tree | undefined, inBad: Tree | undefined) => Buffer | undefined,
): Piece[] {
  const [goodPieces, badPieces] = [good, bad].map(piecesOf);
  const narrowed = new Map<number, Piece>();
  const chosen = differences(itemFingerprints(good.node), itemFingerprints(bad.node)).filter((element) => {
    const { good: inGood = -1, bad: inBad = -1 } = element;
    const value = bytesFor(pathIndex(element), good.node.items[inGood], bad.node.items[inBad]);
    if (value) narrowed.set(inGood, { ...(badPieces[inBad] ?? goodPieces[inGood]), value });
    return (element.good === undefined) === (value === undefined);
  });
  return applyMerge(badPieces, chosen, (element) => narrowed.get(element.good) as Piece);
}
