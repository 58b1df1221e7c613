import { Slice } from '../../../base/slice.js';
import { doubleArg } from '../../../engine/arguments.js';
import { CommandError } from '../../../engine/command-error.js';
import type { Compare } from '../../../engine/partial-sort.js';
import { EMPTY_STRING } from '../../../types/string/commands/string-keys.js';
import { StringList } from './string-list.js';

const NOT_A_SCORE = new CommandError("ERR One or more scores can't be converted into double");
const SPACE = 0x20;
const TAB = 0x09;
const CARRIAGE_RETURN = 0x0d;

/** Gives the value that an element is sorted by: itself, or what the BY pattern finds, which may be missing. */
export type Weigh = (element: Slice) => Slice | undefined;

const element = new Slice();
const text = new Slice();

/** The bytes before the first NUL, which is all that C's string functions see. */
function beforeZeroByte({ bytes, start, end }: Slice): Slice {
  let stop = start;
  while (stop < end && bytes[stop] !== 0) stop++;
  return text.point(bytes, start, stop);
}

function isSpace(byte: number): boolean {
  return byte === SPACE || (byte >= TAB && byte <= CARRIAGE_RETURN);
}

/** Parses a weight as a double. Unlike a command's argument, it may be empty or start with white space. */
function scoreOf(weight: Slice): number {
  const number = beforeZeroByte(weight);
  if (number.length === 0) return 0;
  while (number.length > 0 && isSpace(number.bytes[number.start])) number.start++;
  return doubleArg(number, NOT_A_SCORE);
}

/** A missing weight counts as 0, and equal weights leave the order to the elements' bytes. */
export function numericOrder(elements: StringList, weigh: Weigh): Compare {
  const scores = new Float64Array(elements.length);
  for (let at = 0; at < elements.length; at++) scores[at] = scoreOf(weigh(elements.at(at, element)) ?? EMPTY_STRING);
  return (a, b) => (scores[a] === scores[b] ? elements.compare(a, b) : scores[a] - scores[b]);
}

/** Missing weights come first. A result that is not stored is collated, here as in the C locale. */
export function alphabeticOrder(elements: StringList, weigh: Weigh, isCollated: boolean): Compare {
  const weights = new StringList();
  const isPresent = new Uint8Array(elements.length);
  for (let at = 0; at < elements.length; at++) {
    const weight = weigh(elements.at(at, element));
    isPresent[at] = weight ? 1 : 0;
    weights.push(weight && isCollated ? beforeZeroByte(weight) : (weight ?? EMPTY_STRING));
  }
  return (a, b) => isPresent[a] - isPresent[b] || weights.compare(a, b);
}
