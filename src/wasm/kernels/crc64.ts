// biome-ignore lint/correctness/noPrecisionLoss: AssemblyScript reads this as an exact u64.
const REVERSED_POLYNOMIAL: u64 = 0x95ac9329ac4bc9b5;
const STEP = 16;
/** Table n holds the CRC of each byte followed by n zero bytes. */
const TABLES = memory.data(STEP * 256 * 8, 8);

function entry(table: usize, byte: u64): u64 {
  return load<u64>(TABLES + (table << 11) + (usize(byte & 0xff) << 3));
}

function fillTables(): void {
  for (let byte: usize = 0; byte < 256; byte++) {
    let crc = u64(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? REVERSED_POLYNOMIAL : 0);
    store<u64>(TABLES + (byte << 3), crc);
  }
  for (let index: usize = 256; index < usize(STEP * 256); index++) {
    const shorter = load<u64>(TABLES + ((index - 256) << 3));
    store<u64>(TABLES + (index << 3), entry(0, shorter) ^ (shorter >> 8));
  }
}
fillTables();

/** The CRC of eight bytes followed by `zeros` zero bytes. */
function fold(word: u64, zeros: usize): u64 {
  return (
    entry(zeros + 7, word) ^
    entry(zeros + 6, word >> 8) ^
    entry(zeros + 5, word >> 16) ^
    entry(zeros + 4, word >> 24) ^
    entry(zeros + 3, word >> 32) ^
    entry(zeros + 2, word >> 40) ^
    entry(zeros + 1, word >> 48) ^
    entry(zeros, word >> 56)
  );
}

function byTables(previous: u64, start: usize, end: usize): u64 {
  let crc = previous;
  let at = start;
  for (; at + STEP <= end; at += STEP) {
    crc = inline.always(fold(load<u64>(at, 8), 0)) ^ inline.always(fold(crc ^ load<u64>(at), 8));
  }
  for (; at < end; at++) crc = entry(0, crc ^ load<u8>(at)) ^ (crc >> 8);
  return crc;
}

// With y = x^128, which is one block of 16 bytes, the polynomial divides
//   y^717 + y^633 + y^568 + y^462 + y^422 + y^339 + y^266 + y^189 + 1.
// So the CRC stays the same if a block is cleared, and XORed into the eight that lie 717 - 633, 717 - 568, ... blocks on.
// Doing that to one block after another leaves only the last 717 for the tables, and is four times as quick as they are.
const BLOCK: usize = 16;
const SPAN: usize = 717 * BLOCK;
const REST = memory.data(i32(SPAN), 16);

/** What the blocks before it pass on to the one at `at`. */
function passedOn(at: usize): v128 {
  const base = at - SPAN;
  const a = v128.xor(v128.load(base), v128.load(base, 189 * BLOCK));
  const b = v128.xor(v128.load(base, 266 * BLOCK), v128.load(base, 339 * BLOCK));
  const c = v128.xor(v128.load(base, 422 * BLOCK), v128.load(base, 462 * BLOCK));
  const d = v128.xor(v128.load(base, 568 * BLOCK), v128.load(base, 633 * BLOCK));
  return v128.xor(v128.xor(a, b), v128.xor(c, d));
}

/** Continues a CRC-64 over a range. It overwrites that range, and the SPAN bytes before it. */
export function crc64(previous: u64, start: usize, end: usize): u64 {
  if (end - start < 2 * SPAN) return byTables(previous, start, end);
  const blocksEnd = end - ((end - start) % BLOCK);
  const clearedEnd = blocksEnd - SPAN;
  store<u64>(start, load<u64>(start) ^ previous);
  memory.fill(start - SPAN, 0, SPAN);
  for (let at = start; at < clearedEnd; at += BLOCK) {
    v128.store(at, v128.xor(v128.load(at), inline.always(passedOn(at))));
  }
  memory.copy(REST, clearedEnd, SPAN);
  memory.fill(clearedEnd, 0, SPAN);
  for (let at: usize = 0; at < SPAN; at += BLOCK) {
    v128.store(REST + at, v128.xor(v128.load(REST + at), inline.always(passedOn(clearedEnd + at))));
  }
  return byTables(byTables(0, REST, REST + SPAN), blocksEnd, end);
}
