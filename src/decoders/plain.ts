// A tree as plain data, for the library and for `writeJson`.

import { isUtf8 } from 'node:buffer';
import { narrow } from '../base/numbers/integers.js';
import { LIMITS } from './limits.js';
import type { MapNode, Tree } from './tree.js';
import { textOf } from './tree-text.js';

/**
 * A map is a Map, which keeps its order and takes any name. Bytes that are not UTF-8 are a Buffer, and an integer beyond
 * 2^53 is a bigint. An object has its class under `$class`.
 */
export type PlainValue = Map<string, PlainValue> | PlainValue[] | string | Buffer | number | bigint | boolean | null;

/** A name that repeats is numbered, as `name (2)`, so that no member is hidden. */
function plainMap({ className, members }: MapNode): Map<string, PlainValue> {
  const map = new Map<string, PlainValue>(className && [['$class', textOf(className)]]);
  let repeats = 1;
  for (const member of members) {
    const text = textOf(member.name);
    let name = text;
    while (map.has(name)) name = `${text} (${++repeats})`;
    map.set(name, plainValue(member.value));
  }
  return map;
}

/** A string that holds another value gives way to that value. */
export function plainValue(node: Tree): PlainValue {
  switch (node.kind) {
    case 'map':
      return plainMap(node);
    case 'list':
      return node.items.map(plainValue);
    case 'string':
      if (node.decoded) return plainValue(node.decoded.tree);
      return isUtf8(node.bytes) ? node.bytes.toString() : Buffer.from(node.bytes);
    case 'integer':
      return node.text.length > LIMITS.digits ? node.text : narrow(BigInt(node.text));
    case 'float':
      return Number(node.text);
    case 'boolean':
      return node.text === 'true';
    case 'null':
      return null;
    case 'cycle':
      return node.text;
  }
}
