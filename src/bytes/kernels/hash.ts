const FIRST_FACTOR: u64 = (u64(0x9e37_79b9) << 32) | 0x7f4a_7c15;
const SECOND_FACTOR: u64 = (u64(0xd6e8_feb8) << 32) | 0x6659_fd93;

function mix(word: u64): u64 {
  const once = word * FIRST_FACTOR;
  const twice = (once ^ (once >> 32)) * SECOND_FACTOR;
  return twice ^ (twice >> 29);
}

/** Replaces the two words at `state` with a hash of them and of at least 16 bytes. The last step may overlap. */
export function absorb(state: usize, start: usize, end: usize): void {
  let first = mix(load<u64>(state));
  let second = mix(first ^ u64(end - start));
  for (let next = start; next < end; next += 16) {
    const at = min(next, end - 16);
    first = mix(first ^ load<u64>(at));
    second = mix(second ^ load<u64>(at, 8));
  }
  store<u64>(state, mix(first) + second);
}
