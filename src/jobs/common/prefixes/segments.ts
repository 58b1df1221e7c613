import { UsageError } from '../../../base/errors.js';
import { type Slice, sameBytes } from '../../../base/slice.js';
import { BYTE_CLASS, SHORTEST_HEX_ID } from '../../../wasm/constants.js';

const BYTE_CLASSES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  if (/\d/.test(character)) return BYTE_CLASS.digit;
  if (/[a-f]/i.test(character)) return BYTE_CLASS.hexLetter;
  return /[-._{}]/.test(character) ? BYTE_CLASS.punctuation : BYTE_CLASS.other;
});

/** Shorter ones are often words, such as `facade`. */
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
    this.byteClasses[this.separator[0]] |= BYTE_CLASS.separatorStart;
  }

  scan({ bytes, end }: Slice, start: number): void {
    const { separator, byteClasses } = this;
    let classes = 0;
    let at = start;
    for (; at < end; at++) {
      const byteClass = byteClasses[bytes[at]];
      if (byteClass & BYTE_CLASS.separatorStart && (separator.length === 1 || this.isSeparatorAt(bytes, at, end)))
        break;
      classes |= byteClass;
    }
    classes &= ~BYTE_CLASS.separatorStart;
    const length = at - start;
    this.isLast = at === end;
    this.end = this.isLast ? end : at + separator.length;
    if (classes & BYTE_CLASS.other)
      this.isId = length > LONGEST_NAME || (length === 1 && bytes[start] === WILDCARD_BYTE);
    else if (classes & BYTE_CLASS.digit) this.isId = !(classes & BYTE_CLASS.hexLetter) || length >= SHORTEST_HEX_ID;
    else
      this.isId = length > LONGEST_NAME || (classes === BYTE_CLASS.hexLetter && length >= SHORTEST_HEX_WITHOUT_DIGITS);
  }

  private isSeparatorAt(bytes: Buffer, at: number, end: number): boolean {
    const { separator } = this;
    return at + separator.length <= end && sameBytes(bytes, at, separator, 0, separator.length);
  }
}
