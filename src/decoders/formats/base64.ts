// Base64 in either alphabet, with or without padding and line breaks.

import type { Slice } from '../../base/slice.js';
import type { Guess, Wrapper } from '../format.js';

const CLASS = { other: 1, upperCase: 2, digit: 4, padding: 8, lineBreak: 16 } as const;
const SHORTEST = 8;
/** Without padding, a shorter word too often unwraps to something that parses. */
const SHORTEST_UNPADDED = 12;

function classOf(character: string): number {
  if (/[A-Z]/.test(character)) return CLASS.upperCase;
  if (/[\w+/-]/.test(character)) return CLASS.digit;
  if (character === '=') return CLASS.padding;
  return '\r\n'.includes(character) ? CLASS.lineBreak : CLASS.other;
}

const CLASSES = Uint8Array.from({ length: 256 }, (_, byte) => classOf(String.fromCharCode(byte)));

/** Asking for a capital letter rules out hex digests, numbers and most words, and next to no real base64. */
function recognise({ bytes, start, end }: Slice): Guess {
  if (end - start < SHORTEST) return undefined;
  let seen = 0;
  let at = start;
  for (; at < end && !(seen & (CLASS.other | CLASS.padding)); at++) seen |= CLASSES[bytes[at]];
  if (seen & CLASS.other || !(seen & CLASS.upperCase)) return undefined;
  for (; at < end; at++) if (CLASSES[bytes[at]] < CLASS.padding) return undefined;
  return seen & CLASS.padding || end - start >= SHORTEST_UNPADDED ? 'maybe' : undefined;
}

export const BASE64: Wrapper = {
  name: 'base64',
  needsContent: true,
  beginsWith: (byte) => (CLASSES[byte] & (CLASS.upperCase | CLASS.digit)) !== 0,
  recognise,
  unwrap(bytes, budget): Buffer {
    budget.spendBytes(Math.ceil((bytes.length * 3) / 4));
    return Buffer.from(bytes.toString('latin1'), 'base64');
  },
};
