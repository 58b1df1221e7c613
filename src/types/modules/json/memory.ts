// What a document takes on a server, as RedisJSON of Redis 8.8 counts it after parsing its text. The server shares equal
// strings among documents and counts them each time. valkey-json's layout is another, for which this is a rough guess.

import { Float } from './numbers.js';
import { childrenOf, isContainer, type Json, JsonObject } from './tree.js';

const WORD = 8;
const MIN_CAPACITY = 4;
/** Shorter strings and smaller integers lie within the word that would point to them. */
const MAX_INLINE_LENGTH = 7;
const MAX_INLINE_INTEGER = 2 ** 60;

const padded = (size: number): number => Math.ceil(size / WORD) * WORD;

/** Besides the word that refers to it. */
function allocated(value: Json): number {
  if (typeof value === 'string') return value.length > MAX_INLINE_LENGTH ? WORD + padded(value.length) : 0;
  if (typeof value === 'bigint') return Math.abs(Number(value)) >= MAX_INLINE_INTEGER ? WORD : 0;
  if (!isContainer(value)) return value instanceof Float ? WORD : 0;
  const children = childrenOf(value);
  if (children.length === 0) return 0;
  const capacity = Math.max(2 ** Math.ceil(Math.log2(children.length)), MIN_CAPACITY);
  const sum = (values: readonly Json[]): number => values.reduce((size: number, each) => size + allocated(each), 0);
  // A length and a capacity, a name and a value for each member, and a hash table that is a quarter larger.
  if (value instanceof JsonObject) return WORD * (2 + 3.25 * capacity) + sum(value.names) + sum(children);
  return WORD + (value.type ? padded(capacity * value.type.size) : capacity * WORD + sum(children));
}

export function memoryOf(value: Json): number {
  return WORD + allocated(value);
}
