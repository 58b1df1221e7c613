const FIRST_FACTOR: u64 = (u64(0x9e37_79b9) << 32) | 0x7f4a_7c15;
const SECOND_FACTOR: u64 = (u64(0xd6e8_feb8) << 32) | 0x6659_fd93;

export function mix(word: u64): u64 {
  const once = word * FIRST_FACTOR;
  const twice = (once ^ (once >> 32)) * SECOND_FACTOR;
  return twice ^ (twice >> 29);
}

/** The first `count` bytes at `at`, of up to eight. */
export function partOfWord(at: usize, count: usize): u64 {
  return count >= 8 ? load<u64>(at) : load<u64>(at) & ((u64(1) << (8 * count)) - 1);
}

/** The last step may overlap the one before it. */
export function absorbed(state: u64, start: usize, end: usize): u64 {
  const length = end - start;
  let first = mix(state);
  let second = mix(first ^ u64(length));
  if (length < 16) {
    first = mix(first ^ partOfWord(start, length));
    second = mix(second ^ partOfWord(start + 8, max<usize>(length, 8) - 8));
  } else {
    for (let next = start; next < end; next += 16) {
      const at = min(next, end - 16);
      first = mix(first ^ load<u64>(at));
      second = mix(second ^ load<u64>(at, 8));
    }
  }
  return mix(first) + second;
}

/** Replaces the two words at `state` with a hash of them and of some bytes. */
export function absorb(state: usize, start: usize, end: usize): void {
  store<u64>(state, absorbed(load<u64>(state), start, end));
}

/** What `absorb` would make of the same state and each range. */
export function absorbEach(origin: usize, starts: usize, ends: usize, count: usize, state: usize, out: usize): void {
  const before = load<u64>(state);
  for (let cell: usize = 0; cell < 4 * count; cell += 4) {
    const start = origin + load<u32>(starts + cell);
    store<u64>(out + 2 * cell, inline.always(absorbed(before, start, origin + load<u32>(ends + cell))));
  }
}

function scramble(word: u32): u32 {
  const once = word * 0x9e3779b1;
  const twice = (once ^ (once >> 15)) * 0x85ebca77;
  return twice ^ (twice >> 13);
}

/** The same as `hashBytes` in hashing/hash.ts, of each range. */
export function hashEach(origin: usize, starts: usize, ends: usize, count: usize, seed: u32, out: usize): void {
  for (let cell: usize = 0; cell < 4 * count; cell += 4) {
    const start = origin + load<u32>(starts + cell);
    const end = origin + load<u32>(ends + cell);
    let hash = scramble(seed + u32(end - start));
    let last: u32 = 0;
    if (end - start < 4) for (let at = start; at < end; at++) last = (last << 8) | load<u8>(at);
    else {
      for (let at = start; at < end - 4; at += 4) hash = scramble(hash ^ load<u32>(at));
      last = load<u32>(end - 4);
    }
    store<u32>(out + cell, scramble(hash ^ last));
  }
}
