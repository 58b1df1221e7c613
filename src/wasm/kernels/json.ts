const QUOTE: u8 = 0x22;
const BACKSLASH: u8 = 0x5c;
/** For each set of eight bytes that need escaping, where each output byte comes from. Lane 8 holds a backslash. */
const SPREADS = memory.data(256 * 16, 16);

function fillSpreads(): void {
  for (let marks: usize = 0; marks < 256; marks++) {
    let at = SPREADS + marks * 16;
    for (let lane: usize = 0; lane < 8; lane++) {
      if ((marks >> lane) & 1) store<u8>(at++, 8);
      store<u8>(at++, lane);
    }
  }
}
fillSpreads();

/**
 * Puts a backslash before each quote and backslash, and returns where the output ends, or 0 unless all of the input is
 * printable ASCII. Each buffer needs 16 bytes of slack after its end.
 */
export function escapeAscii(input: usize, inputEnd: usize, output: usize): usize {
  store<u64>(inputEnd, 0x20202020 | (u64(0x20202020) << 32));
  const backslashes = i8x16.splat(BACKSLASH);
  let from = input;
  let to = output;
  for (; from < inputEnd; from += 8) {
    const bytes = v128.load64_lane(from, backslashes, 0);
    if (v128.any_true(i8x16.gt_u(i8x16.sub(bytes, i8x16.splat(0x20)), i8x16.splat(0x7e - 0x20)))) return 0;
    const marks = i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, backslashes))) & 0xff;
    v128.store(to, i8x16.swizzle(bytes, v128.load(SPREADS + usize(marks) * 16)));
    to += 8 + usize(popcnt(marks));
  }
  return to - (from - inputEnd);
}
