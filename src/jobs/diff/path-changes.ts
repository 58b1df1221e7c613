// Looks inside the strings of a change, and tells which paths differ.

import { roundTripText } from '../../base/numbers/doubles.js';
import { printable, shownLength } from '../../base/printable.js';
import { compareTrees, type TreeChange } from '../../decoders/compare.js';
import { decode } from '../../decoders/decode.js';
import { FailureTally } from '../../decoders/failures.js';
import { isPlainText } from '../../decoders/parsing.js';
import { formatPath } from '../../decoders/paths.js';
import { type PlainValue, plainValue } from '../../decoders/plain.js';
import type { StringNode, Tree } from '../../decoders/tree.js';
import { treeLine } from '../../decoders/tree-text.js';
import type { Change, ChangeKind } from '../../types/common/changes.js';

/** One difference inside a decoded value. */
export interface PathChange {
  change: ChangeKind;
  /** Within the string, such as `billing.currency`. It is `$` for all of it. */
  path: string;
  before: PlainValue | undefined;
  after: PlainValue | undefined;
  /** For people, such as `EUR -> USD`. */
  text: string;
}

/** A change has the further fields only if its strings could be decoded. */
export interface DecodedChange extends Change {
  /** The first paths that differ. There are none if only the bytes differ, as after compressing anew. */
  paths?: PathChange[];
  omittedPaths?: number;
  /** What each side is encoded in, from the outside in. */
  layers?: { before: string[] | undefined; after: string[] | undefined };
}

/** How many characters of a value are shown, and how many of the start that two long strings share. */
const SHOWN = 80;
const CONTEXT = 12;
/** A string that would be taken for another kind of value without its quotes. */
const LOOKS_UNQUOTED = /^(?:[-\d[{<]|(?:true|false|null|NaN|Infinity)$)/;

const bytesOf = (node: Tree | undefined): Buffer | undefined =>
  node?.kind !== 'string' ? undefined : node.decoded ? bytesOf(node.decoded.tree) : node.bytes;

/** With `isTyped`, a string that reads like a number is put in quotes. */
function valueText(node: Tree, room: number, isTyped: boolean): string {
  const bytes = bytesOf(node);
  const text = bytes && printable(bytes, room);
  return text === undefined || (isTyped && LOOKS_UNQUOTED.test(text)) ? treeLine(node, room) : text;
}

/** Each side as text that is safe to print. Two long strings are shown from just before their first difference. */
export function sideTexts({ before, after }: TreeChange, isTyped: boolean, room = SHOWN): (string | undefined)[] {
  const [a, b] = [bytesOf(before), bytesOf(after)];
  if (a && b && [a, b].some((side) => side.length > shownLength(side, room))) {
    let from = 0;
    while (from < a.length && a[from] === b[from]) from++;
    from -= CONTEXT;
    for (let step = 0; step < 3 && (a[from] & 0xc0) === 0x80; step++) from++;
    if (from > 0) return [a, b].map((side) => `...${printable(side.subarray(from), room)}`);
  }
  return [before, after].map((side) => side && valueText(side, room, isTyped));
}

/** A hash field that has an expiry is described with it. */
function contentOf(side: unknown): unknown {
  return typeof side === 'object' && side !== null && 'expireAt' in side ? (side as { value?: unknown }).value : side;
}

/** A member that came or went is its own content. Of one that stayed, only the score or the expiry can differ. */
export function contentSides({ change, part, name, before, after }: Change): [before: unknown, after: unknown] {
  if (part !== 'member' || change === 'changed') return [before, after];
  return change === 'added' ? [undefined, name] : [name, undefined];
}

export const expiryOf = (side: unknown): unknown => (side as { expireAt?: unknown } | undefined)?.expireAt;

/** Decodes the sides of changes, and counts those that it cannot. */
export class ChangeDecoder {
  readonly failures = new FailureTally();

  /** One side of a change: bytes, a score, or a stream entry's fields. Undefined for anything else. */
  treeOf(side: unknown, key: Buffer): Tree | undefined {
    const content = contentOf(side);
    if (Buffer.isBuffer(content)) return this.open(content, key);
    if (typeof content === 'number') return { kind: 'float', text: roundTripText(content) };
    if (!Array.isArray(content) || !content.every((pair) => Array.isArray(pair) && pair.every(Buffer.isBuffer))) {
      return undefined;
    }
    return { kind: 'map', members: content.map(([name, value]) => ({ name, value: this.open(value, key) })) };
  }

  /** Text that only one side has is as readable as it stands, so it is left alone. */
  withPaths(change: Change, key: Buffer, maxPaths: number): DecodedChange {
    const sides = contentSides(change);
    if (
      change.change !== 'changed' &&
      sides.map(contentOf).some((side) => Buffer.isBuffer(side) && isPlainText(side))
    ) {
      return change;
    }
    const [before, after] = sides.map((side) => this.treeOf(side, key));
    const layers = { before: layersOf(before), after: layersOf(after) };
    if (change.change === 'changed' ? !layers.before || !layers.after : !layers.before && !layers.after) return change;
    const room = maxPaths === Number.POSITIVE_INFINITY ? maxPaths : SHOWN;
    const paths: PathChange[] = [];
    let total = 0;
    compareTrees(before, after, (found) => {
      if (total++ < maxPaths) paths.push(pathChange(found, room));
    });
    return { ...change, paths, omittedPaths: total - paths.length, layers };
  }

  private open(bytes: Buffer, key: Buffer): StringNode {
    const { decoded, failure } = decode(bytes);
    if (failure) this.failures.add(failure, key);
    return { kind: 'string', bytes, decoded };
  }
}

/** For a stream's entry, those of its first field that has any. */
function layersOf(side: Tree | undefined): string[] | undefined {
  if (side?.kind === 'map') return side.members.map(({ value }) => layersOf(value)).find(Boolean);
  return side?.kind === 'string' ? side.decoded?.layers : undefined;
}

function pathChange(found: TreeChange, room: number): PathChange {
  const { change, path, before, after } = found;
  const text = sideTexts(found, true, room).filter(Boolean).join(' -> ');
  return {
    change,
    path: formatPath(path),
    before: before && plainValue(before),
    after: after && plainValue(after),
    text,
  };
}
