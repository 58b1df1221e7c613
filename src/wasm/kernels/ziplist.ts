// The layout is in encoding/packed/ziplist.ts.
const HEADER_SIZE: usize = 10;
const TERMINATOR: u8 = 0xff;
const LONG_PREVIOUS: u8 = 0xfe;
const UNKNOWN_COUNT: u32 = 0xffff;

/** The size of an entry's encoding and data, or 0 for an unknown encoding, and for text of 16 KiB or more. */
function bodySize(at: usize): usize {
  const encoding = usize(load<u8>(at));
  if (encoding < 0x40) return encoding + 1;
  if (encoding < 0x80) return usize(bswap<u16>(load<u16>(at)) & 0x3fff) + 2;
  if (encoding > 0xf0 && encoding < 0xfe) return 1;
  if (encoding === 0xfe) return 2;
  if (encoding === 0xc0) return 3;
  if (encoding === 0xf0) return 4;
  if (encoding === 0xd0) return 5;
  return encoding === 0xe0 ? 9 : 0;
}

/** How many entries a valid ziplist has, or 0 for any other. */
export function countEntries(start: usize, end: usize): u32 {
  const terminator = end - 1;
  if (end - start <= HEADER_SIZE || usize(load<u32>(start)) !== end - start) return 0;
  let count: u32 = 0;
  let last = start + HEADER_SIZE;
  for (let at = last; at < terminator; count++) {
    const first = load<u8>(at);
    const previousSize = first === LONG_PREVIOUS ? usize(load<u32>(at, 1)) : usize(first);
    if (first === TERMINATOR || previousSize !== at - last) return 0;
    last = at;
    at += first === LONG_PREVIOUS ? 5 : 1;
    const size = inline.always(bodySize(at));
    at += size;
    if (size === 0 || at > terminator) return 0;
  }
  if (load<u8>(terminator) !== TERMINATOR || usize(load<u32>(start, 4)) !== last - start) return 0;
  return count === u32(load<u16>(start, 8)) && count !== UNKNOWN_COUNT ? count : 0;
}
