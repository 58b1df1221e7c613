// Nearly every line of RESP's framing has one digit or two, and which cannot be predicted. This reads both alike.
import { ZERO } from '../../base/numbers/integers.js';
import { wordsOf } from '../../base/words.js';
import { CR, LF } from './markers.js';

/** The bytes that must be there: a marker, two digits and the line end. */
export const SHORT_LINE = 5;

export const LINE_END = CR | (LF << 8);

/** The line whose marker is at `at`, for `lineValue` and `lineLength`, or 0 unless it is such a line. */
export function shortLine(bytes: Buffer, at: number): number {
  const word = wordsOf(bytes).getInt32(at + 1, true);
  // The bit is set in a digit, and not in a CR.
  const hasTwo = (word >> 12) & 1;
  const fromLast = word >> (8 * hasTwo);
  const first = (word & 0xff) - ZERO;
  const last = (fromLast & 0xff) - ZERO;
  if ((first | last | (9 - first) | (9 - last)) < 0 || ((fromLast >> 8) & 0xffff) !== LINE_END) return 0;
  return ((((10 * first) & -hasTwo) + last) << 3) | (4 + hasTwo);
}

/** Like `shortLine`, for up to four digits. */
export function longerLine(bytes: Buffer, at: number, limit: number): number {
  let value = 0;
  for (let next = at + 1; next <= at + 4 && next + 3 <= limit; next++) {
    const digit = bytes[next] - ZERO;
    if (digit < 0 || digit > 9) break;
    value = 10 * value + digit;
    if (bytes[next + 1] === CR && bytes[next + 2] === LF) return (value << 3) | (next + 3 - at);
  }
  return 0;
}

export const lineValue = (line: number): number => line >> 3;
export const lineLength = (line: number): number => line & 7;
