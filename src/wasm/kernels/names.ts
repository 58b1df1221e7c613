import { spell } from './decimal';
import { partOfWord } from './hash';
import { afterElement, integerAt, NOT_INTEGER } from './listpack';

const SLOT_BITS = 14;
const MAX_NAMES = 1 << (SLOT_BITS - 1);
/** Open addressing over the names' fingerprints, of which a short listpack uses only the start. */
const SEEN = memory.data(8 << SLOT_BITS, 16);
const SPREAD: u64 = (u64(0x9e37_79b9) << 32) | 0x7f4a_7c15;
const DIGITS = memory.data(32);

let slotBits: u32 = 0;

/** Equal for equal names, and never 0. It takes the length and the first and last 8 bytes. */
function fingerprintOf(name: usize, length: usize): u64 {
  const head = partOfWord(name, length);
  const tail = length > 8 ? load<u64>(name + length - 8) : 0;
  return ((rotl<u64>((head + length) * SPREAD, 32) ^ tail) * SPREAD) | 1;
}

/** Empties the set of names, for `count` new ones. False if they are too many. */
export function beginNames(count: u64): bool {
  if (count > u64(MAX_NAMES)) return false;
  slotBits = min<u32>(34 - clz(u32(count)), SLOT_BITS);
  for (let at: usize = 0; at < usize(8 << slotBits); at += 16) v128.store(SEEN + at, i64x2.splat(0));
  return true;
}

/** Adds a name to the set. False means that it, or one with its fingerprint, is there already. */
export function isNewName(name: usize, length: usize): bool {
  const fingerprint = inline.always(fingerprintOf(name, length));
  for (let slot = usize(fingerprint >> (64 - slotBits)); ; slot = (slot + 1) & ((1 << slotBits) - 1)) {
    const seen = load<u64>(SEEN + 8 * slot);
    if (seen === fingerprint) return false;
    if (seen !== 0) continue;
    store<u64>(SEEN + 8 * slot, fingerprint);
    return true;
  }
}

/** An integer is the same name as its digits. */
export function isNewInteger(integer: i64): bool {
  return isNewName(DIGITS, spell(integer, DIGITS) - DIGITS);
}

/**
 * Whether exactly `names` groups of `width` listpack elements, all valid, lie between `start` and `end`, and the groups begin
 * with distinct names. It accepts no name of 64 bytes or more, so false means "run the full check".
 */
export function hasDistinctNames(start: usize, end: usize, names: u32, width: u32): bool {
  if (!beginNames(names)) return false;
  let at = start;
  for (let group: u32 = 0; group < names; group++) {
    const length = usize(load<u8>(at)) - 0x80;
    if (length < 64) {
      if (!inline.always(isNewName(at + 1, length))) return false;
    } else if (integerAt(at) === NOT_INTEGER || !isNewInteger(integerAt(at))) return false;
    for (let element: u32 = 0; element < width; element++) {
      at = inline.always(afterElement(at, end));
      if (at === 0) return false;
    }
  }
  return at === end;
}
