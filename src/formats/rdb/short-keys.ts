// Shortcuts for the commonest record:  an expiry in milliseconds, or none | a string's type byte | a short key | value
import type { ByteReader } from '../../bytes/byte-reader.js';
import { OPCODE, PREFIX } from './constants.js';
import { LAYOUT } from './layouts.js';

const EXPIRY_RECORD = 9;
/** The most bytes of such a record, as far as they say how long a short value is. */
export const SHORT_KEY_RECORD = EXPIRY_RECORD + 1 + PREFIX.length14 + 2;

/** By a string's first byte, all the bytes that it takes, or 0 where that byte does not tell. */
const STRING_SIZES = Uint8Array.from({ length: 256 }, (_, first) => {
  if (first < PREFIX.length14) return 1 + first;
  return first >= PREFIX.int8 && first <= PREFIX.int32 ? 1 + 2 ** (first - PREFIX.int8) : 0;
});

/** Which keys expire cannot be predicted, so this does not branch. */
export function typeBytePosition(bytes: Buffer, record: number): number {
  return record + (EXPIRY_RECORD & (((bytes[record] ^ OPCODE.expireMs) - 1) >> 31));
}

/** Steps over such records for as long as they begin before the offset `end`, and lie within the window. */
export function skipShortStringKeys(reader: ByteReader, end: number): void {
  const { bytes, limit } = reader;
  let { position } = reader;
  const stop = Math.min(position + end - reader.offset, limit - SHORT_KEY_RECORD);
  while (position < stop) {
    const at = typeBytePosition(bytes, position);
    if (bytes[at] !== LAYOUT.string.code || bytes[at + 1] >= PREFIX.length14) break;
    const value = at + 2 + bytes[at + 1];
    const first = bytes[value];
    let size = STRING_SIZES[first];
    if (size === 0 && first < PREFIX.length32) size = 2 + (((first & 0x3f) << 8) | bytes[value + 1]);
    if (size === 0 || value + size > limit) break;
    position = value + size;
  }
  reader.position = position;
}
