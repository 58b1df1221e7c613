import { fitsInt64, type Int64 } from '../../../base/numbers/integers.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';

/** RESP's integers are signed, so indexes from 2^63 on are sent as big numbers. */
export function replyUnsigned(reply: ReplyWriter, value: Int64): void {
  if (fitsInt64(value)) reply.integer(value);
  else reply.bigNumber(String(value));
}
