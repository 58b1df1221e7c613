// Parses `*N` and `$N` lines. Nearly all have one digit or two, unpredictably, so both are read without a branch.
import { ZERO } from '../../base/numbers/integers.js';
import { wordsOf } from '../../base/words.js';
import { CR, LF } from './markers.js';

/** How many bytes `shortLine` needs: a marker, two digits and CRLF. */
export const SHORT_LINE = 5;

export const LINE_END = CR | (LF << 8);

/**
 * Parses the line whose marker is at `at`. The result packs `lineValue` and `lineLength`, and is 0 unless the line is
 * one or two digits and CRLF.
 */
export function shortLine(bytes: Buffer, at: number): number {
  const word = wordsOf(bytes).getInt32(at + 1, true);
  // Bit 4 is set in an ASCII digit, and clear in a CR.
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
