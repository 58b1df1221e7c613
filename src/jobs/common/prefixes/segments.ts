import { UsageError } from '../../../base/errors.js';
import { type Slice, sameBytes } from '../../../base/slice.js';

const DIGIT = 1;
const HEX_LETTER = 2;
const PUNCTUATION = 4;
const OTHER = 8;
const SEPARATOR_START = 16;

const BYTE_CLASSES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  if (/\d/.test(character)) return DIGIT;
  if (/[a-f]/i.test(character)) return HEX_LETTER;
  return /[-._{}]/.test(character) ? PUNCTUATION : OTHER;
});

/** Shorter hex strings are not taken for IDs, since they are often words: `b2b`, `ec2`, `facade`. */
const SHORTEST_HEX = 4;
const SHORTEST_HEX_WITHOUT_DIGITS = 8;
const LONGEST_NAME = 100;
export const DEFAULT_SEPARATOR = ':';
export const WILDCARD = '*';
const WILDCARD_BYTE = WILDCARD.charCodeAt(0);

/** Cuts keys at a separator, and tells names from IDs. */
export class SegmentScanner {
  /** Where the latest segment ends, after its separator if it has one. */
  end = 0;
  isLast = false;
  /** Whether the latest segment is an ID: a number, date, IP address, UUID or hex token, also inside a `{hash tag}`. */
  isId = false;

  readonly byteClasses = BYTE_CLASSES.slice();

  readonly separator: Buffer;

  constructor(separator: string) {
    if (separator === '') throw new UsageError('the separator cannot be empty');
    this.separator = Buffer.from(separator);
    this.byteClasses[this.separator[0]] |= SEPARATOR_START;
  }

  scan({ bytes, end }: Slice, start: number): void {
    const { separator, byteClasses } = this;
    let classes = 0;
    let at = start;
    for (; at < end; at++) {
      const byteClass = byteClasses[bytes[at]];
      if (byteClass & SEPARATOR_START && (separator.length === 1 || this.isSeparatorAt(bytes, at, end))) break;
      classes |= byteClass;
    }
    classes &= ~SEPARATOR_START;
    const length = at - start;
    this.isLast = at === end;
    this.end = this.isLast ? end : at + separator.length;
    if (classes & OTHER) this.isId = length > LONGEST_NAME || (length === 1 && bytes[start] === WILDCARD_BYTE);
    else if (classes & DIGIT) this.isId = !(classes & HEX_LETTER) || length >= SHORTEST_HEX;
    else this.isId = length > LONGEST_NAME || (classes === HEX_LETTER && length >= SHORTEST_HEX_WITHOUT_DIGITS);
  }

  private isSeparatorAt(bytes: Buffer, at: number, end: number): boolean {
    const { separator } = this;
    return at + separator.length <= end && sameBytes(bytes, at, separator, 0, separator.length);
  }
}
