// Encoding version 0, of ReJSON 1: each value is a node of tagged fields, which begins with its kind.

import { Slice } from '../../../../base/slice.js';
import type { ModuleReader, ModuleWriter } from '../../module-io.js';
import { Float, isNumber, isSigned, toDouble } from '../numbers.js';
import { type Json, JsonArray, JsonObject, MAX_DEPTH } from '../tree.js';

const KIND = { null: 1, string: 2, float: 4, integer: 8, boolean: 16, object: 32, array: 64, member: 128 } as const;

export function loadNode(io: ModuleReader, depth = 0): Json {
  const kind = io.unsigned();
  if (kind === KIND.null) return null;
  if (kind === KIND.string) return io.slice().toLatin1();
  if (kind === KIND.integer) return io.signed();
  if (kind === KIND.boolean) {
    const text = io.slice().toLatin1();
    if (text !== '0' && text !== '1') throw io.damage('a boolean is neither 0 nor 1');
    return text === '1';
  }
  if (kind === KIND.float) {
    const value = io.double();
    if (!Number.isFinite(value)) throw io.damage('a number is not finite');
    return new Float(value);
  }
  if (kind !== KIND.array && kind !== KIND.object) throw io.damage(`a node is of the unknown kind ${kind}`);
  if (depth >= MAX_DEPTH) throw io.damage(`it is nested more than ${MAX_DEPTH} deep`);
  const count = io.count('the number of nodes');
  if (kind === KIND.array) return new JsonArray(Array.from({ length: count }, () => loadNode(io, depth + 1)));
  const object = new JsonObject();
  for (let left = count; left > 0; left--) {
    if (io.unsigned() !== KIND.member) throw io.damage('an object has a node that is no member');
    object.set(io.slice().toLatin1(), loadNode(io, depth + 1));
  }
  return object;
}

/** An integer above 2^63-1 becomes a float. */
export function saveNode(io: ModuleWriter, value: Json): void {
  if (value === null) io.unsigned(KIND.null);
  else if (isSigned(value)) {
    io.unsigned(KIND.integer);
    io.unsigned(value);
  } else if (isNumber(value)) {
    io.unsigned(KIND.float);
    io.double(toDouble(value));
  } else if (value instanceof JsonArray) {
    io.unsigned(KIND.array);
    io.unsigned(value.items.length);
    for (const item of value.items) saveNode(io, item);
  } else if (value instanceof JsonObject) {
    io.unsigned(KIND.object);
    io.unsigned(value.size);
    for (const [at, name] of value.names.entries()) {
      io.unsigned(KIND.member);
      io.string(Slice.of(name));
      saveNode(io, value.values[at]);
    }
  } else {
    io.unsigned(typeof value === 'string' ? KIND.string : KIND.boolean);
    io.string(Slice.of(typeof value === 'string' ? value : String(Number(value))));
  }
}
