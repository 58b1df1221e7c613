// The value types that KeyDB and Dragonfly have added.

import { DamageError } from '../../../base/errors.js';
import type { Slice } from '../../../base/slice.js';
import type { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../../encoding/rdb/value-reader.js';
import { opaqueReader } from './opaque.js';
import { MAX_FIELD_EXPIRY } from './plain.js';

/** What stands for a module's name. No module's can be as long. */
export const VENDOR_OWNER = { bloomFilter: 'Dragonfly-Bloom', scheduledScript: 'KeyDB-cron' } as const;

/** Dragonfly counts a member's expiry in seconds from this Unix time. */
const DRAGONFLY_EPOCH = 1675209600;

function dragonflyExpiry(text: Slice): number | undefined {
  const seconds = Number(text.toInt64());
  if (seconds === -1) return undefined;
  const time = (DRAGONFLY_EPOCH + seconds) * 1000;
  if (seconds >= 0 && time <= MAX_FIELD_EXPIRY) return time;
  throw new DamageError('a field or member has an invalid expiry');
}

export const readDragonflyHash: ValueReader = (input, visitor) => {
  const count = input.length();
  const { first, second, container } = input.work;
  for (let i = 0; i < count; i++) {
    const field = input.string(first);
    const value = input.string(second);
    const expireAt = dragonflyExpiry(input.string(container));
    visitor?.hashField(field, value, expireAt);
  }
  return count;
};

export const readDragonflySet: ValueReader = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const member = input.string(input.work.first);
    const expireAt = dragonflyExpiry(input.string(input.work.second));
    visitor?.setMember(member, expireAt);
  }
  return count;
};

function skipPieces(input: RdbInput): void {
  for (let left = input.length(); left > 0; ) {
    const size = input.length();
    if (size === 0 || size > left) throw new DamageError('the pieces of a Bloom filter do not add up to its size');
    input.reader.skip(size);
    left -= size;
  }
}

/** Options, growth, error rate, three sizes, and then each filter's hash count and bits. */
export function bloomFilterReader(bits: 'whole' | 'pieces'): ValueReader {
  return opaqueReader((input) => {
    if (input.length() !== 0) throw new DamageError('a Bloom filter has unknown options');
    input.double();
    input.double();
    for (let i = 0; i < 3; i++) input.uint64();
    for (let filters = input.length(); filters > 0; filters--) {
      input.length();
      if (bits === 'whole') input.skipString();
      else skipPieces(input);
    }
    return VENDOR_OWNER.bloomFilter;
  });
}

function skipStrings(input: RdbInput): void {
  for (let count = input.length(); count > 0; count--) input.skipString();
}

/** The script, its start and interval, its keys and its arguments. */
export const readScheduledScript: ValueReader = opaqueReader((input) => {
  input.skipString();
  input.int64();
  input.int64();
  skipStrings(input);
  skipStrings(input);
  return VENDOR_OWNER.scheduledScript;
});
