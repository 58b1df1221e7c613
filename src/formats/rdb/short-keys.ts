// A shortcut for the commonest record:  an expiry in milliseconds, or none | a string's type byte | a short key | value
import { PREFIX, RDB_OPCODE_EXPIRETIME_MS } from '../../encoding/rdb/constants.js';

const EXPIRY_RECORD = 9;
/** The most bytes of such a record, as far as they say how long a short value is. */
export const SHORT_KEY_RECORD = EXPIRY_RECORD + 1 + PREFIX.length14 + 2;

/** Which keys expire cannot be predicted, so this does not branch. */
export function typeBytePosition(bytes: Buffer, record: number): number {
  return record + (EXPIRY_RECORD & (((bytes[record] ^ RDB_OPCODE_EXPIRETIME_MS) - 1) >> 31));
}
