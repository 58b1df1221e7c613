// The layouts without a packed container: a string, or a count followed by that many elements.

import { DamageError } from '../../../base/errors.js';
import { parseDouble } from '../../../base/numbers/doubles.js';
import { add, type Int64 } from '../../../base/numbers/integers.js';
import { NO_EXPIRY } from '../../../encoding/rdb/constants.js';
import type { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../../encoding/rdb/value-reader.js';

export const MAX_FIELD_EXPIRY = 2 ** 48 - 1;
export const TEXT_DOUBLE = { nan: 253, infinity: 254, negativeInfinity: 255 } as const;

export function checkedScore(score: number): number {
  if (Number.isNaN(score)) throw new DamageError('a score is not a number');
  return score;
}

/** Redis writes 0 for a field or member that never expires. */
export function redisExpiry(time: Int64): Int64 | undefined {
  if (time < 0 || time > MAX_FIELD_EXPIRY) throw new DamageError(`a field has the invalid expiry ${time}`);
  return time === 0 ? undefined : time;
}

function valkeyExpiry(time: Int64): Int64 | undefined {
  if (time < NO_EXPIRY) throw new DamageError(`a field has the invalid expiry ${time}`);
  return time === NO_EXPIRY ? undefined : time;
}

/** Reads the earliest expiry, and returns a reader of the expiries that are stored relative to it. */
function relativeExpiries(input: RdbInput): () => Int64 | undefined {
  const earliest = input.int64();
  return () => {
    const distance = input.uint64();
    return distance === 0 ? undefined : redisExpiry(add(add(earliest, distance), -1));
  };
}

function textDouble(input: RdbInput): number {
  const length = input.reader.byte();
  if (length === TEXT_DOUBLE.nan) return Number.NaN;
  if (length === TEXT_DOUBLE.infinity) return Infinity;
  if (length === TEXT_DOUBLE.negativeInfinity) return -Infinity;
  return parseDouble(input.reader.take(length, input.work.second));
}

export const readString: ValueReader = (input, visitor) => {
  if (!visitor) return input.skipString();
  const content = input.stringFor(visitor, input.work.first);
  const { length } = content;
  visitor.string(content);
  return length;
};

export const readList: ValueReader = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    if (visitor) visitor.listElement(input.string(input.work.first));
    else input.skipString();
  }
  return count;
};

export const readSet: ValueReader = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    if (visitor) visitor.setMember(input.string(input.work.first));
    else input.skipString();
  }
  return count;
};

export const readHash: ValueReader = (input, visitor) => {
  const count = input.length();
  const { first, second } = input.work;
  for (let i = 0; i < count; i++) {
    if (visitor) visitor.hashField(input.string(first), input.string(second));
    else {
      input.skipString();
      input.skipString();
    }
  }
  return count;
};

export function sortedSetReader(scores: 'text' | 'binary'): ValueReader {
  return (input, visitor) => {
    const count = input.length();
    for (let i = 0; i < count; i++) {
      const member = input.string(input.work.first);
      const score = checkedScore(scores === 'text' ? textDouble(input) : input.double());
      visitor?.scoredMember(member, score);
    }
    return count;
  };
}

export function redisExpiringHashReader(expiries: 'absolute' | 'relative'): ValueReader {
  return (input, visitor) => {
    const nextExpiry = expiries === 'relative' ? relativeExpiries(input) : () => redisExpiry(input.uint64());
    const count = input.length();
    for (let i = 0; i < count; i++) {
      const expireAt = nextExpiry();
      const field = input.string(input.work.first);
      const value = input.string(input.work.second);
      visitor?.hashField(field, value, expireAt);
    }
    return count;
  };
}

export const readValkeyExpiringHash: ValueReader = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const field = input.string(input.work.first);
    const value = input.string(input.work.second);
    const expireAt = valkeyExpiry(input.int64());
    visitor?.hashField(field, value, expireAt);
  }
  return count;
};

export const readRedisExpiringSet: ValueReader = (input, visitor) => {
  const nextExpiry = relativeExpiries(input);
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const expireAt = nextExpiry();
    const member = input.string(input.work.first);
    visitor?.setMember(member, expireAt);
  }
  return count;
};

export const readValkeyExpiringSet: ValueReader = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const member = input.string(input.work.first);
    const expireAt = valkeyExpiry(input.int64());
    visitor?.setMember(member, expireAt);
  }
  return count;
};

/** Its length is that of its fields, under all paths. */
export const readPathHash: ValueReader = (input, visitor) => {
  const { first, second, container } = input.work;
  let total = 0;
  for (let paths = input.length(); paths > 0; paths--) {
    const path = input.string(container);
    for (let fields = input.length(); fields > 0; fields--, total++) {
      const field = input.string(first);
      const value = input.string(second);
      visitor?.pathField(path, field, value);
    }
  }
  return total;
};
