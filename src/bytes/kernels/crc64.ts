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

export function crc64(previous: u64, start: usize, end: usize): u64 {
  let crc = previous;
  let at = start;
  for (; at + STEP <= end; at += STEP) {
    crc = inline.always(fold(load<u64>(at, 8), 0)) ^ inline.always(fold(crc ^ load<u64>(at), 8));
  }
  for (; at < end; at++) crc = entry(0, crc ^ load<u8>(at)) ^ (crc >> 8);
  return crc;
}
