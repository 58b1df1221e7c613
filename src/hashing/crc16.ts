import type { Slice } from '../base/slice.js';

export const SLOT_COUNT = 16384;

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** By CRC-16/XMODEM, whose polynomial x^16 + x^12 + x^5 + 1 has so few terms that it needs no table. */
function slotOf(bytes: Buffer, start: number, end: number): number {
  let crc = 0;
  for (let at = start; at < end; at++) {
    const top = (crc >> 8) ^ bytes[at];
    const quotient = top ^ (top >> 4);
    crc = ((crc << 8) ^ (quotient << 12) ^ (quotient << 5) ^ quotient) & 0xffff;
  }
  return crc % SLOT_COUNT;
}

/** A key's cluster slot. Where its first `{` and the next `}` enclose something, only that counts. */
export function keySlot({ bytes, start, end }: Slice): number {
  let open = start;
  while (open < end && bytes[open] !== OPEN_BRACE) open++;
  let close = open + 1;
  while (close < end && bytes[close] !== CLOSE_BRACE) close++;
  return close < end && close > open + 1 ? slotOf(bytes, open + 1, close) : slotOf(bytes, start, end);
}
