import { isUtf8 } from 'node:buffer';
import type { Slice } from '../../../base/slice.js';

const SHAPE_BITS = 20;
/** How many leading letters of a name count towards its shape. */
const MAX_STEM = 8;
/** Fewer keys than this say little about what the other keys' names look like. */
const ENOUGH_KEYS = 32;
/** Names are regular where each shape has this many keys on average. */
const KEYS_PER_SHAPE = 20;
const KEYS_PER_RARE_SHAPE = 100;
/** Names count as text if at most one in this many is binary. */
const KEYS_PER_ODDITY = 1000;

/** A name must be this long to count as evidence, since garbage is sometimes shorter text by chance. */
export const MIN_TELLING_NAME = 4;

export const isControlByte = (byte: number): boolean => byte < 0x20 || byte === 0x7f;
const isLetter = (byte: number): boolean => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;

/** Whether it is UTF-8 on one line, and not empty. */
export function isText(name: Slice): boolean {
  const { bytes, start, end } = name;
  let allBits = 0;
  for (let at = start; at < end; at++) {
    if (isControlByte(bytes[at])) return false;
    allBits |= bytes[at];
  }
  return end > start && (allBits < 0x80 || isUtf8(name.view()));
}

/** A bit for each of: digits, hex letters, other letters, capitals, what is not ASCII, and groups of punctuation. */
const KIND_BITS = Int32Array.from({ length: 256 }, (_, byte) => {
  const kind = [/\d/, /[a-f]/, /[g-z]/, /[A-Z]/, /[^ -~]/].findIndex((kind) => kind.test(String.fromCharCode(byte)));
  return 1 << (kind < 0 ? 5 + (byte % 23) : kind);
});

/** A hash of a name's length and, if it is text, of the letters that it begins with and the kinds of its other bytes. */
export function shapeOf(name: Slice): number {
  const { bytes, start, length } = name;
  let hash = -length;
  if (isText(name)) {
    hash = length;
    const end = start + Math.min(length, MAX_STEM);
    let at = start;
    for (; at < end && isLetter(bytes[at]); at++) hash = Math.imul(hash, 0x01000193) ^ bytes[at];
    let kinds = 0;
    for (; at < name.end; at++) kinds |= KIND_BITS[bytes[at]];
    hash = Math.imul(hash, 0x01000193) ^ kinds;
  }
  return Math.imul(hash, 0x9e3779b1) >>> (32 - SHAPE_BITS);
}

/**
 * Learns what a file's key names look like. A snapshot has no markers between its records, and garbage often reads as a
 * key, so a name that resembles the others is the best evidence that a record is real.
 */
export class KeyNames {
  private readonly counts = new Uint8Array(2 ** SHAPE_BITS);
  private keys = 0;
  private shapes = 0;
  private binaryKeys = 0;

  learn(name: Slice): void {
    const shape = shapeOf(name);
    if (this.counts[shape] === 0) this.shapes++;
    if (this.counts[shape] < 0xff) this.counts[shape]++;
    if (!isText(name)) this.binaryKeys++;
    this.keys++;
  }

  /** Undoes `learn`, for a name that turned out to be garbage. */
  forget(name: Slice): void {
    const shape = shapeOf(name);
    if (this.counts[shape] < 0xff && --this.counts[shape] === 0) this.shapes--;
    if (!isText(name)) this.binaryKeys--;
    this.keys--;
  }

  /** Whether a name that was learnt is the only one of its shape, where that is rare. */
  isOdd(name: Slice): boolean {
    const isUniform = this.keys >= this.shapes * KEYS_PER_RARE_SHAPE;
    return (this.areText && !isText(name)) || (isUniform && this.alike(name) <= 1);
  }

  /** How many of the names learnt have this one's shape. */
  alike(name: Slice): number {
    return name.length === 0 ? 0 : this.counts[shapeOf(name)];
  }

  /** Whether the names have so few shapes that a new one is suspicious. */
  get areRegular(): boolean {
    return this.keys >= Math.max(ENOUGH_KEYS, this.shapes * KEYS_PER_SHAPE);
  }

  get areText(): boolean {
    return this.keys >= Math.max(ENOUGH_KEYS, this.binaryKeys * KEYS_PER_ODDITY);
  }
}
