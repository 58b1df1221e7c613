import type { Slice } from './slice.js';

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;

/** Reads a whole slice as C's `strtod` would. NaN stands for text that is not a number. */
export function parseDouble(text: Slice): number {
  const integer = text.toInt64();
  if (integer !== undefined) return Number(integer);
  const characters = text.toLatin1();
  if (DECIMAL.test(characters)) return Number(characters);
  if (INFINITY.test(characters)) return characters.startsWith('-') ? -Infinity : Infinity;
  return Number.NaN;
}

/** Text that every server reads back as the same double. */
export function roundTripText(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0' : String(value);
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
}

/** A double as Redis 7.4 prints it in replies. */
export function formatDouble(value: number): string {
  return roundTripText(value);
}

/** A score as Redis 7.4's `DEBUG DIGEST` hashes it. */
export function digestText(value: number): string {
  return roundTripText(value);
}
