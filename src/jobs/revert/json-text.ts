// Builds JSON text from pieces of other text, so that whatever is not replaced keeps its bytes.

import { jsonTree } from '../../decoders/formats/json.js';
import type { Container, MapNode, Member, Tree } from '../../decoders/tree.js';

/** A node, and the text that it is in. */
export interface Located<Node extends Tree = Tree> {
  node: Node;
  text: Buffer;
}

/** A member or an item as it is to be written. */
export interface Piece {
  /** The comma and the white space that came before it, unless it was the first. */
  separator: Buffer | undefined;
  /** A member's name and colon. */
  label: Buffer;
  value: Buffer;
}

const COMMA = Buffer.from(',');

/** Undefined unless the text is an object or an array. Any other JSON has no parts. */
export function locateJson(text: Buffer): Located<Container> | undefined {
  const node = jsonTree(text);
  return node?.kind === 'map' || node?.kind === 'list' ? { node, text } : undefined;
}

export const bytesOf = ({ node, text }: Located): Buffer => text.subarray(node.start, node.end);

/** All of the text, with other bytes for the node. */
export const replaceNode = ({ node, text }: Located, bytes: Buffer): Buffer =>
  Buffer.concat([text.subarray(0, node.start), bytes, text.subarray(node.end)]);

/** By name as latin1. Undefined if a name repeats: readers disagree on which of the two counts. */
export function indexMembers({ members }: MapNode): Map<string, number> | undefined {
  const indexes = new Map(members.map(({ name }, at) => [name.toString('latin1'), at]));
  return indexes.size === members.length ? indexes : undefined;
}

function childrenOf(node: Container): Pick<Member, 'start' | 'value'>[] {
  return node.kind === 'map' ? node.members : node.items.map((value) => ({ start: value.start, value }));
}

export function piecesOf({ node, text }: Located<Container>): Piece[] {
  return childrenOf(node).map(({ start, value }, at, all) => ({
    separator: at === 0 ? undefined : text.subarray(all[at - 1].value.end, start),
    label: text.subarray(start, value.start),
    value: text.subarray(value.start, value.end),
  }));
}

/** The container with these children. Where a piece needs a separator and has none, another's is used. */
export function joinPieces(container: Located<Container>, pieces: readonly Piece[]): Buffer {
  const { node, text } = container;
  const [start, end] = [node.start, node.end] as number[];
  const children = childrenOf(node);
  if (children.length + pieces.length === 0) return bytesOf(container);
  const isEmpty = children.length === 0 || pieces.length === 0;
  const usual =
    children.length > 1
      ? text.subarray(children[0].value.end, children[1].start)
      : (pieces.find(({ separator }) => separator)?.separator ?? COMMA);
  return Buffer.concat([
    text.subarray(start, isEmpty ? start + 1 : children[0].start),
    ...pieces.flatMap(({ separator = usual, label, value }, at) =>
      at === 0 ? [label, value] : [separator, label, value],
    ),
    text.subarray(isEmpty ? end - 1 : children[children.length - 1].value.end, end),
  ]);
}
