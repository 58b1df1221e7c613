import { parseDouble } from '../../../base/numbers/doubles.js';
import { Slice } from '../../../base/slice.js';
import { integerArg, rangeWithin } from '../../../engine/arguments.js';
import { CommandError } from '../../../engine/command-error.js';
import type { Bounds, Span } from '../live/form.js';
import type { SortedSet } from '../live/sorted-set.js';

const BAD_SCORE_BOUND = new CommandError('ERR min or max is not a float');
const BAD_LEX_BOUND = new CommandError('ERR min or max not valid string range item');
const EXCLUSIVE = 0x28;
const INCLUSIVE = 0x5b;

export type RangeKind = 'rank' | 'score' | 'lex';

/** Finds the ranks that a command's two range arguments mean. */
export type Selector = (set: SortedSet, descending: boolean) => Span;

function startsWith(arg: Slice, marker: number): boolean {
  return arg.length > 0 && arg.bytes[arg.start] === marker;
}

function afterMarker({ bytes, start, end }: Slice): Slice {
  return new Slice().point(bytes, start + 1, end);
}

/**
 * Parses a bound of a score range. Unlike a score, it may be empty, start with a space, or be out of a double's range.
 */
function scoreBound(arg: Slice): number {
  const text = startsWith(arg, EXCLUSIVE) ? afterMarker(arg) : arg;
  let score = text.length === 0 ? 0 : parseDouble(text);
  if (Number.isNaN(score)) score = parseDouble(Slice.of(text.toLatin1().replace(/^[ \t-\r]+/, '')));
  if (Number.isNaN(score)) throw BAD_SCORE_BOUND;
  return score;
}

function scoreBounds(minArg: Slice, maxArg: Slice): Bounds {
  const min = scoreBound(minArg);
  const max = scoreBound(maxArg);
  return {
    isBelow: startsWith(minArg, EXCLUSIVE) ? (_, score) => score <= min : (_, score) => score < min,
    isAbove: startsWith(maxArg, EXCLUSIVE) ? (_, score) => score >= max : (_, score) => score > max,
  };
}

/** A test of whether a member lies beyond a bound: before it for a `side` of -1, after it for 1. */
function beyondLexBound(arg: Slice, side: -1 | 1): (member: Slice) => boolean {
  if (arg.isWord('-')) return () => side > 0;
  if (arg.isWord('+')) return () => side < 0;
  const bound = afterMarker(arg);
  if (startsWith(arg, EXCLUSIVE)) return (member) => member.compare(bound) * side >= 0;
  if (startsWith(arg, INCLUSIVE)) return (member) => member.compare(bound) * side > 0;
  throw BAD_LEX_BOUND;
}

function rankSelector(first: number, last: number): Selector {
  return ({ length }, descending) => {
    const { start, end } = rangeWithin(length, first, last);
    if (start === end) return { start: 0, end: 0 };
    return descending ? { start: length - end, end: length - start } : { start, end };
  };
}

export function rangeArgs(kind: RangeKind, min: Slice, max: Slice): Selector {
  if (kind === 'rank') return rankSelector(integerArg(min), integerArg(max));
  const bounds =
    kind === 'score' ? scoreBounds(min, max) : { isBelow: beyondLexBound(min, -1), isAbove: beyondLexBound(max, 1) };
  return (set, descending) => set.span(bounds, descending);
}
