// A tree as text that is safe to print.

import { isUtf8 } from 'node:buffer';
import { printable } from '../base/printable.js';
import type { Container, Tree } from './tree.js';

/** For a field of a report: UTF-8 as it is, and other bytes with escapes. It is not safe for a terminal. */
export const textOf = (bytes: Buffer): string => (isUtf8(bytes) ? bytes.toString() : printable(bytes).slice(1, -1));

/** A string is always in quotes, so that "1" is told from 1. */
function quoted(bytes: Buffer, maxBytes?: number): string {
  const text = printable(bytes, maxBytes);
  return text.startsWith('"') ? text : `"${text}"`;
}

function brackets(node: Container): [opening: string, closing: string] {
  if (node.kind === 'list') return ['[', ']'];
  return [node.className ? `${printable(node.className)} {` : '{', '}'];
}

function* children(node: Container): Iterable<[label: string, child: Tree]> {
  if (node.kind === 'list') for (const item of node.items) yield ['', item];
  else for (const { name, value } of node.members) yield [`${printable(name)}: `, value];
}

/** One line. Past about `room` characters, the rest of each map and list is left out. */
export function treeLine(node: Tree, room = Number.POSITIVE_INFINITY): string {
  if (node.kind === 'string') return node.decoded ? treeLine(node.decoded.tree, room) : quoted(node.bytes, room);
  if ('text' in node) return node.text;
  const [opening, closing] = brackets(node);
  let text = '';
  for (const [label, child] of children(node)) {
    text += text && ', ';
    const left = room - opening.length - text.length - label.length;
    if (left <= 0) return `${opening}${text}...${closing}`;
    text += label + treeLine(child, left);
  }
  return opening + text + closing;
}

/** A line for each scalar, indented. A nested value is preceded by its layers. */
export function printTree(node: Tree, print: (line: string) => void, label = '', indent = ''): void {
  if (node.kind === 'string' && node.decoded) {
    printTree(node.decoded.tree, print, `${label}(${node.decoded.layers.join(' > ')}) `, indent);
  } else if ((node.kind === 'map' && node.members.length > 0) || (node.kind === 'list' && node.items.length > 0)) {
    const [opening, closing] = brackets(node);
    print(indent + label + opening);
    for (const [name, child] of children(node)) printTree(child, print, name, `${indent}  `);
    print(indent + closing);
  } else print(indent + label + treeLine(node));
}
