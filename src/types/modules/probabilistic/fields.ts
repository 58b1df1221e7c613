// Numbers of a module's value, from its RDB fields and from its JSON.

import { parseDouble } from '../../../base/numbers/doubles.js';
import { Slice } from '../../../base/slice.js';
import { integerOf, mistyped } from '../../../encoding/json/fields.js';
import type { ModuleReader } from '../module-io.js';

export const UINT32_MAX = 2 ** 32 - 1;
/** Bounds a count that commands go on to raise, so that it stays exact. */
export const MAX_COUNT = 2 ** 52;

export function positiveField(io: ModuleReader, what: string, max?: number): number {
  const value = io.number(what, max);
  if (value === 0) throw io.damage(`${what} is 0`);
  return value;
}

/** A string whose size other fields have given. */
export function sizedField(io: ModuleReader, what: string, size: number): Slice {
  const content = io.slice();
  if (content.length !== size) throw io.damage(`${content.length} bytes hold ${what}, in place of ${size}`);
  return content;
}

export function countOf(json: unknown, name: string, max = Number.MAX_SAFE_INTEGER): number {
  return integerOf(json, `"${name}"`, [0, max]) as number;
}

/** Takes what `writeJson` makes of any double, so also text such as `-0` and `nan`. */
export function doubleOf(json: unknown, name: string): number {
  if (typeof json === 'number') return json;
  const value = typeof json === 'string' ? parseDouble(Slice.of(Buffer.from(json))) : Number.NaN;
  if (Number.isNaN(value) && json !== 'nan') throw mistyped(json, `"${name}"`, 'a number');
  return value;
}

export function booleanOf(json: unknown, name: string): boolean {
  if (typeof json !== 'boolean') throw mistyped(json, `"${name}"`, 'true or false');
  return json;
}
