// How each dialect stores the expiry of a hash's field or a set's member.

import { DamageError } from '../../base/errors.js';
import { add, type Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { NO_EXPIRY } from './constants.js';
import type { RdbInput } from './rdb-input.js';
export const MAX_FIELD_EXPIRY = 2 ** 48 - 1;
/** Dragonfly counts in seconds from this Unix time. */
const DRAGONFLY_EPOCH = 1675209600;

/** Redis writes 0 for a field or member that never expires. */
export function redisExpiry(time: Int64): Int64 | undefined {
  if (time < 0 || time > MAX_FIELD_EXPIRY) throw new DamageError(`a field has the invalid expiry ${time}`);
  return time === 0 ? undefined : time;
}

export function valkeyExpiry(time: Int64): Int64 | undefined {
  if (time < NO_EXPIRY) throw new DamageError(`a field has the invalid expiry ${time}`);
  return time === NO_EXPIRY ? undefined : time;
}

/** Reads the earliest expiry, and returns a reader of the expiries that are stored relative to it. */
export function relativeExpiries(input: RdbInput): () => Int64 | undefined {
  const earliest = input.int64();
  return () => {
    const distance = input.uint64();
    return distance === 0 ? undefined : redisExpiry(add(add(earliest, distance), -1));
  };
}

export function dragonflyExpiry(text: Slice): number | undefined {
  const seconds = Number(text.toInt64());
  if (seconds === -1) return undefined;
  const time = (DRAGONFLY_EPOCH + seconds) * 1000;
  if (seconds >= 0 && time <= MAX_FIELD_EXPIRY) return time;
  throw new DamageError('a field or member has an invalid expiry');
}
