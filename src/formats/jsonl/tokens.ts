import { isUtf8 } from 'node:buffer';
import { parseDouble } from '../../base/numbers/doubles.js';
import { ZERO } from '../../base/numbers/integers.js';
import { Slice, sameBytes } from '../../base/slice.js';
import { NO_BYTES, ownWords } from '../../base/words.js';
import { withRoomFor } from '../../runtime/columns.js';

const [QUOTE, BACKSLASH, MINUS, POINT] = Buffer.from('"\\-.');
const FIRST_NON_ASCII = 0x80;
/** 1 for the ASCII bytes that stand for themselves in a string. */
const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= 0x20 && byte < FIRST_NON_ASCII && byte !== QUOTE && byte !== BACKSLASH),
);
/** The byte that a backslash and one character stand for, or 0. */
const UNESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt') UNESCAPED[letter.charCodeAt(0)] = JSON.parse(`"\\${letter}"`).charCodeAt(0);

const WORD = 4;
const ONES = 0x0101_0101;
const [SPACES, QUOTES, BACKSLASHES, HIGH_BITS] = [0x20, QUOTE, BACKSLASH, FIRST_NON_ASCII].map(
  (byte) => (byte * ONES) | 0,
);

/** Whether all four bytes are plain. Subtracting sets a high bit if any byte is below a space, a quote or a backslash. */
function isPlainWord(word: number): boolean {
  const special = (word - SPACES) | ((word ^ QUOTES) - ONES) | ((word ^ BACKSLASHES) - ONES);
  return ((special | word) & HIGH_BITS) === 0;
}

const MAX_EXACT_DIGITS = 15;
export const NO_NUMBER = -1;

/** Reads JSON tokens in turn, and keeps the strings. After any has failed, where it stands means nothing. */
export class Tokens {
  /** The strings so far. The first is the key. */
  count = 0;
  private bytes = NO_BYTES;
  private at = 0;
  private end = 0;
  private hasNonAscii = false;
  /** The strings' contents, end to end. String `i` lies between the bounds `i` and `i + 1`. */
  private readonly contents = new Slice();
  private bounds = new Uint32Array(64);
  private readonly digits = new Slice();

  open(line: Slice): void {
    this.bytes = line.bytes;
    this.at = line.start;
    this.end = line.end;
    this.count = 0;
    this.hasNonAscii = false;
    this.contents.reserve(line.length);
  }

  /** Whether all of the line has been read, and is text. */
  isDone(line: Slice): boolean {
    return this.at === this.end && (!this.hasNonAscii || isUtf8(line.view()));
  }

  stringAt(index: number, into: Slice): Slice {
    return into.point(this.contents.bytes, this.bounds[index], this.bounds[index + 1]);
  }

  byte(expected: number): boolean {
    if (this.at === this.end || this.bytes[this.at] !== expected) return false;
    this.at++;
    return true;
  }

  text({ bytes, end: length }: Slice): boolean {
    if (this.at + length > this.end || !sameBytes(this.bytes, this.at, bytes, 0, length)) return false;
    this.at += length;
    return true;
  }

  /** It declines one with a `\u` escape. */
  string(): boolean {
    if (!this.byte(QUOTE)) return false;
    const { bytes, end } = this;
    const target = this.contents.bytes;
    let length = this.bounds[this.count] | 0;
    let { at } = this;
    const from = ownWords(bytes);
    const to = ownWords(target);
    for (; from && to && at + WORD <= end; at += WORD, length += WORD) {
      const word = from.getInt32(at, true);
      if (!isPlainWord(word)) break;
      to.setInt32(length, word, true);
    }
    for (; at < end; at++) {
      let byte = bytes[at];
      if (IS_PLAIN[byte] === 0) {
        if (byte === QUOTE) return this.endString(at + 1, length);
        if (byte >= FIRST_NON_ASCII) this.hasNonAscii = true;
        else byte = byte === BACKSLASH && ++at < end ? UNESCAPED[bytes[at]] : 0;
        if (byte === 0) return false;
      }
      target[length++] = byte;
    }
    return false;
  }

  /** One from 0 to `max`, or NO_NUMBER. */
  integer(max: number): number {
    const { bytes, at: start } = this;
    const length = this.skipDigits();
    let value = 0;
    for (let at = start; at < start + length; at++) value = 10 * value + bytes[at] - ZERO;
    const hasLeadingZero = length > 1 && bytes[start] === ZERO;
    return length === 0 || length > MAX_EXACT_DIGITS || hasLeadingZero || value > max ? NO_NUMBER : value;
  }

  /** One without an exponent, or NaN. */
  decimal(): number {
    const start = this.at;
    this.byte(MINUS);
    if (this.integer(Infinity) === NO_NUMBER || (this.byte(POINT) && this.skipDigits() === 0)) return Number.NaN;
    return parseDouble(this.digits.point(this.bytes, start, this.at));
  }

  private skipDigits(): number {
    const { bytes, at: start, end } = this;
    let at = start;
    while (at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at++;
    this.at = at;
    return at - start;
  }

  private endString(after: number, length: number): true {
    this.at = after;
    if (++this.count === this.bounds.length) this.bounds = withRoomFor(this.bounds, this.count);
    this.bounds[this.count] = length;
    return true;
  }
}
