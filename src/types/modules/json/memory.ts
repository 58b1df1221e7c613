// About what a document takes on a server. It follows the outline of RedisJSON's layout, and leaves out spare capacity.

import { Float } from './numbers.js';
import { childrenOf, isContainer, type Json, JsonArray, JsonObject } from './tree.js';

const WORD = 8;
const HEADER = 16;
/** A name's pointer, and a slot and a quarter of the object's hash table. */
const MEMBER = 18;

/** Besides the word that refers to it. Names and equal strings are shared among all documents, so names count as nothing. */
function allocated(value: Json): number {
  if (typeof value === 'string') return value.length === 0 ? 0 : WORD + Math.ceil(value.length / WORD) * WORD;
  if (!isContainer(value)) return value instanceof Float || typeof value === 'bigint' ? HEADER : 0;
  const children = childrenOf(value);
  if (children.length === 0) return 0;
  if (value instanceof JsonArray && value.type) return WORD + children.length * value.type.size;
  let size = value instanceof JsonObject ? HEADER + children.length * MEMBER : WORD;
  for (const child of children) size += memoryOf(child);
  return size;
}

export function memoryOf(value: Json): number {
  return WORD + allocated(value);
}
