const HEADER_SIZE: usize = 6;
const TERMINATOR: u8 = 0xff;
const UNKNOWN_COUNT: u32 = 0xffff;
export const NOT_INTEGER = i64.MIN_VALUE;
/** Body sizes by an element's first byte, or 0 where that does not tell. */
const BODY_SIZES = memory.data(256);

function fillBodySizes(): void {
  for (let first: usize = 0; first < 0xe0; first++) {
    store<u8>(BODY_SIZES + first, first < 0x80 ? 1 : first < 0xc0 ? first - 0x7f : 2);
  }
  for (let first: usize = 0xf1; first <= 0xf3; first++) store<u8>(BODY_SIZES + first, first - 0xee);
  store<u8>(BODY_SIZES + 0xf4, 9);
}
fillBodySizes();

/** For text of 64 to 4,095 bytes. */
function afterLongElement(at: usize, terminator: usize): usize {
  const first = usize(load<u8>(at));
  const size: usize = 2 + (((first & 0x0f) << 8) | usize(load<u8>(at, 1)));
  const next = at + size + (size < 128 ? 1 : 2);
  if (first >> 4 !== 0xe || next > terminator) return 0;
  if (size < 128) return usize(load<u8>(at + size)) === size ? next : 0;
  return usize(load<u8>(at + size)) === size >> 7 && load<u8>(at + size, 1) === u8(size | 0x80) ? next : 0;
}

/** The position after a valid element, or 0 for any other, and for one of 4 KiB or more. */
export function afterElement(at: usize, terminator: usize): usize {
  const size = usize(load<u8>(BODY_SIZES + usize(load<u8>(at))));
  if (size === 0) return afterLongElement(at, terminator);
  return at + size < terminator && usize(load<u8>(at + size)) === size ? at + size + 1 : 0;
}

/** For a valid element. It is `NOT_INTEGER` for text. */
export function integerAt(at: usize): i64 {
  const first = load<u8>(at);
  if (first < 0x80) return first;
  if (first >> 5 === 6) return (i32(bswap<u16>(load<u16>(at))) << 19) >> 19;
  if (first === 0xf1) return load<i16>(at, 1);
  if (first === 0xf2) return load<i32>(at) >> 8;
  if (first === 0xf3) return load<i32>(at, 1);
  return first === 0xf4 ? load<i64>(at, 1) : NOT_INTEGER;
}

export function firstElement(listpack: usize): usize {
  return listpack + HEADER_SIZE;
}

/** How many elements a listpack says that it has, or 0 if it does not say, or its header or its end is wrong. */
export function statedCount(start: usize, end: usize): u32 {
  if (end - start <= HEADER_SIZE || usize(load<u32>(start)) !== end - start || load<u8>(end - 1) !== TERMINATOR)
    return 0;
  const count = u32(load<u16>(start, 4));
  return count === UNKNOWN_COUNT ? 0 : count;
}

/** How many elements a valid listpack has, or 0 for any other. */
export function countElements(start: usize, end: usize): u32 {
  const stated = statedCount(start, end);
  if (stated === 0) return 0;
  let count: u32 = 0;
  for (let at = firstElement(start); at < end - 1; count++) {
    at = inline.always(afterElement(at, end - 1));
    if (at === 0) return 0;
  }
  return count === stated ? count : 0;
}
