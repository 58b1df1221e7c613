// A fast path for jobs that read keys one by one. It takes about 15% off `inspect` and `keys --top` on short strings.
// It reads the commonest record:  an expiry in milliseconds, or none | a string's type byte | a short key | value
import { PREFIX, RDB_OPCODE_EXPIRETIME_MS } from '../../encoding/rdb/constants.js';

const EXPIRY_RECORD = 9;
/** The most bytes that such a record has, up to and including the length of a short value. */
export const SHORT_KEY_RECORD = EXPIRY_RECORD + 1 + PREFIX.length14 + 2;

/** Where a record's type byte is. Which keys expire cannot be predicted, so this does not branch. */
export function typeBytePosition(bytes: Buffer, record: number): number {
  return record + (EXPIRY_RECORD & (((bytes[record] ^ RDB_OPCODE_EXPIRETIME_MS) - 1) >> 31));
}
