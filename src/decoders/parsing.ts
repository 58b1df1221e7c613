// What the parsers of the binary formats share: reading within bounds, and turning what they read into nodes.

import { isUtf8 } from 'node:buffer';
import { BROKEN, type Budget, LIMITS, TOO_LARGE } from './limits.js';
import { type Container, CYCLE, integerNode, isContainer, type MapNode, type Tree } from './tree.js';
import { treeLine } from './tree-text.js';

/** A key that is itself a map or a list is named by this much of its text. */
const KEY_TEXT = 1024;

/** Each method throws BROKEN at the end of the bytes. */
export class Cursor {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  /** Steps over `count` bytes, and returns their position. */
  advance(count: number): number {
    if (!(count >= 0 && count <= this.remaining)) throw BROKEN;
    this.at += count;
    return this.at - count;
  }

  byte(): number {
    return this.bytes[this.advance(1)];
  }

  character(): string {
    return String.fromCharCode(this.byte());
  }

  /** Steps over the character if it is next. */
  accept(character: string): boolean {
    const isNext = this.bytes[this.at] === character.charCodeAt(0);
    if (isNext) this.at++;
    return isNext;
  }

  expect(characters: string): void {
    for (const character of characters) if (!this.accept(character)) throw BROKEN;
  }

  take(count: number): Buffer {
    return this.bytes.subarray(this.advance(count), this.at);
  }

  /** The bytes before the next `delimiter`, which is stepped over too. */
  upTo(delimiter: string): Buffer {
    const taken = this.take(this.bytes.indexOf(delimiter.charCodeAt(0), this.at) - this.at);
    this.at++;
    return taken;
  }

  unsignedBE(size: number): number {
    return this.bytes.readUIntBE(this.advance(size), size);
  }

  unsignedLE(size: number): number {
    return this.bytes.readUIntLE(this.advance(size), size);
  }

  signedBE(size: number): number | bigint {
    return size === 8 ? this.bytes.readBigInt64BE(this.advance(8)) : this.bytes.readIntBE(this.advance(size), size);
  }

  floatBE(size: 4 | 8): number {
    return size === 4 ? this.bytes.readFloatBE(this.advance(4)) : this.bytes.readDoubleBE(this.advance(8));
  }

  /** Checks a count of items, each of which takes at least a byte. */
  count(count: number): number {
    if (!(count >= 0 && count <= this.remaining)) throw BROKEN;
    return count;
  }

  /** Returns `result` if nothing is left. */
  finish<T>(result: T): T {
    if (this.remaining > 0) throw BROKEN;
    return result;
  }
}

/** For what a table or a stack may lack. */
export function required<T>(value: T | undefined): T {
  if (value === undefined) throw BROKEN;
  return value;
}

/** Whether bytes are UTF-8 with no control character but white space. */
export function isPlainText(bytes: Buffer): boolean {
  return bytes.every((byte) => byte >= 0x20 || byte === 0x09 || byte === 0x0a || byte === 0x0d) && isUtf8(bytes);
}

export function decimalNode(text: string): Tree {
  if (!/^[-+]?\d+$/.test(text)) throw BROKEN;
  if (text.length > LIMITS.digits) throw TOO_LARGE;
  return integerNode(BigInt(text));
}

/** An unsigned integer of any length. */
export function bigIntegerLE(bytes: Buffer): bigint {
  if (bytes.length * Math.log10(256) > LIMITS.digits) throw TOO_LARGE;
  return BigInt(`0x0${Buffer.from(bytes).reverse().toString('hex')}`);
}

export const objectNode = (className: Buffer): MapNode => ({ kind: 'map', className, members: [] });

/** For a part that has no name in the value. By convention the name given begins with `$`. */
export function addPart(object: MapNode, name: string, value: Tree): void {
  object.members.push({ name: Buffer.from(name), value });
}

/** Copies a graph into a tree: a shared node once for each reference, and a node within itself as CYCLE. */
function unshare(node: Tree, budget: Budget, open: Set<Container>): Tree {
  budget.spendNodes();
  if (!isContainer(node)) {
    budget.spendBytes(node.kind === 'string' ? node.bytes.length : node.text.length);
    return { ...node };
  }
  if (open.has(node)) return CYCLE;
  open.add(node);
  budget.enter();
  let copy: Container;
  if (node.kind === 'list') copy = { ...node, items: node.items.map((item) => unshare(item, budget, open)) };
  else {
    budget.spendBytes(node.className?.length ?? 0);
    for (const { name } of node.members) budget.spendBytes(name.length);
    copy = { ...node, members: node.members.map(({ name, value }) => ({ name, value: unshare(value, budget, open) })) };
  }
  budget.leave();
  open.delete(node);
  return copy;
}

/** For a format with references: `parse` returns a graph, which may share nodes and have cycles. */
export function parseGraph(bytes: Buffer, budget: Budget, parse: () => Tree): Tree {
  const { nodes, bytes: room } = budget;
  const graph = parse();
  const parsed = { nodes: budget.nodes, bytes: budget.bytes };
  // What is merely copied from the graph and from the input has been paid for.
  budget.nodes = nodes;
  budget.bytes = room + bytes.length;
  const tree = unshare(graph, budget, new Set());
  budget.nodes = Math.min(budget.nodes, parsed.nodes);
  budget.bytes = Math.min(budget.bytes, parsed.bytes);
  return tree;
}

/** The name that a map's key goes by, whatever its kind. */
export function nameOf(key: Tree, budget: Budget): Buffer {
  if (key.kind === 'string') return key.bytes;
  const name = Buffer.from(isContainer(key) ? treeLine(unshare(key, budget, new Set()), KEY_TEXT) : key.text);
  budget.spendBytes(name.length);
  return name;
}

/** Adds members from a list of keys and values that alternate. */
export function addPairs(map: MapNode, items: readonly Tree[], budget: Budget): void {
  if (items.length % 2 !== 0) throw BROKEN;
  for (let at = 0; at < items.length; at += 2)
    map.members.push({ name: nameOf(items[at], budget), value: items[at + 1] });
}
