// Finds a value within a document's bytes without decoding the rest. The bytes must be as our own writers leave them:
// valid, without white space, and without a repeated name.

import { readUint32BE } from '../../../../base/numbers/integers.js';
import type { Step } from '../tree.js';
import { MAJOR, ONE_BYTE } from './cbor.js';

export const NOT_FOUND = -1;

export interface Locator {
  /** Where the child of the value at `at` begins. It may miss one that is there, such as an element of a typed array. */
  child(bytes: Buffer, at: number, step: Step): number;
  /** Where the value at `at` ends. It is within a container. */
  skip(bytes: Buffer, at: number): number;
}

function hasName(bytes: Buffer, at: number, name: string): boolean {
  for (let i = 0; i < name.length; i++) if (bytes[at + i] !== name.charCodeAt(i)) return false;
  return true;
}

function headSize(first: number): number {
  const low = first & 31;
  return low < ONE_BYTE ? 1 : 1 + (1 << (low - ONE_BYTE));
}

function lengthAt(bytes: Buffer, at: number): number {
  const low = bytes[at] & 31;
  if (low <= ONE_BYTE) return low < ONE_BYTE ? low : bytes[at + 1];
  return low === ONE_BYTE + 1 ? (bytes[at + 1] << 8) | bytes[at + 2] : readUint32BE(bytes, at + 1);
}

function skipItems(bytes: Buffer, from: number, count: number): number {
  let at = from;
  for (let left = count; left > 0 && at < bytes.length; left--) {
    const first = bytes[at];
    const major = first >> 5;
    if (major === MAJOR.text || major === MAJOR.bytes) at += lengthAt(bytes, at);
    else if (major === MAJOR.array) left += lengthAt(bytes, at);
    else if (major === MAJOR.map) left += 2 * lengthAt(bytes, at);
    else if (major === MAJOR.tag) left++;
    at += headSize(first);
  }
  return at;
}

export const CBOR_LOCATOR: Locator = {
  child(bytes, container, step): number {
    if (bytes[container] >> 5 !== (typeof step === 'number' ? MAJOR.array : MAJOR.map)) return NOT_FOUND;
    const count = lengthAt(bytes, container);
    let at = container + headSize(bytes[container]);
    if (typeof step === 'number') return step < count ? skipItems(bytes, at, step) : NOT_FOUND;
    for (let left = count; left > 0; left--) {
      const length = lengthAt(bytes, at);
      at += headSize(bytes[at]) + length;
      if (length === step.length && hasName(bytes, at - length, step)) return at;
      at = skipItems(bytes, at, 1);
    }
    return NOT_FOUND;
  },

  skip: (bytes, at) => skipItems(bytes, at, 1),
};

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

function skipString(bytes: Buffer, opening: number): number {
  let at = opening + 1;
  while (at < bytes.length && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
  return at + 1;
}

/** Up to the comma or the bracket that follows the value. */
function skipText(bytes: Buffer, from: number): number {
  let depth = 0;
  let at = from;
  while (at < bytes.length) {
    const byte = bytes[at];
    if (byte === QUOTE) at = skipString(bytes, at);
    else {
      if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
      else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET ? depth-- === 0 : byte === COMMA && depth === 0) break;
      at++;
    }
  }
  return at;
}

export const TEXT_LOCATOR: Locator = {
  child(bytes, container, step): number {
    const isIndex = typeof step === 'number';
    if (bytes[container] !== (isIndex ? OPEN_BRACKET : OPEN_BRACE)) return NOT_FOUND;
    let at = container + 1;
    if (bytes[at] === CLOSE_BRACKET || bytes[at] === CLOSE_BRACE) return NOT_FOUND;
    for (let index = 0; index !== step; index++) {
      if (!isIndex) {
        const name = at + 1;
        at = skipString(bytes, at) + 1;
        // A name with a backslash would be mistaken for its own escaped form.
        if (at - name - 2 === step.length && hasName(bytes, name, step)) return step.includes('\\') ? NOT_FOUND : at;
      }
      at = skipText(bytes, at);
      if (bytes[at++] !== COMMA) return NOT_FOUND;
    }
    return at;
  },

  skip: skipText,
};
