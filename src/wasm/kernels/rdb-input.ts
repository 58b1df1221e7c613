// Each step returns the position after what it has read, or 0 for what it does not accept, and passes a 0 on.
// A position can lie a few bytes beyond the limit, so the last one must be compared with that.
import { CHUNK, DEPTH, LZF_MAX_RATIO, OUTPUT } from '../constants';
import { lzfDecompressWhole, lzfIsValid } from './lzf';

export const RDB_ENC_INT8: u8 = 0xc0;
const LZF: u8 = 0xc3;

export let depth = DEPTH.containers;
let limit: usize = 0;

/** What the last `afterNumber` read. */
export let number: u64 = 0;
/** The content that the last `afterOpenedString` found. */
export let contentStart: usize = 0;
export let contentEnd: usize = 0;

/** Sets where the input ends, and how much of each value is checked. */
export function beginInput(end: usize, wanted: DEPTH): void {
  depth = wanted;
  limit = end;
}

function isOver(at: usize): bool {
  return at - 1 >= limit - 1;
}

export function afterBytes(at: usize, count: u64): usize {
  return at === 0 || at > limit || count > u64(limit - at) ? 0 : at + usize(count);
}

export function afterNumber(at: usize): usize {
  if (isOver(at)) return 0;
  const first = load<u8>(at);
  if (first < 0x40) {
    number = first;
    return at + 1;
  }
  if (first < 0x80) {
    number = bswap<u16>(load<u16>(at)) & 0x3fff;
    return at + 2;
  }
  number = first === 0x80 ? bswap<u32>(load<u32>(at, 1)) : bswap<u64>(load<u64>(at, 1));
  return first === 0x80 ? at + 5 : first === 0x81 ? at + 9 : 0;
}

/** For a string that is neither compressed nor an integer. `number` is then its length. */
export function afterPlainString(at: usize): usize {
  const start = inline.always(afterNumber(at));
  return inline.always(afterBytes(start, number));
}

/** `contentStart` is then where its tokens begin, and `number` the size that they expand to. */
function afterCompressed(at: usize): usize {
  const sizeAt = afterNumber(at + 1);
  const storedSize = number;
  contentStart = afterNumber(sizeAt);
  const end = afterBytes(contentStart, storedSize);
  return number === 0 || number > storedSize * u64(LZF_MAX_RATIO) ? 0 : end;
}

/** Expands a compressed string at OUTPUT. */
function afterExpanded(at: usize): usize {
  const end = afterCompressed(at);
  const tokens = contentStart;
  contentStart = OUTPUT;
  contentEnd = contentStart + usize(number);
  return end !== 0 && number <= u64(CHUNK) && lzfDecompressWhole(tokens, end, contentStart, contentEnd) ? end : 0;
}

/** For any string. With `checksTokens`, it finds out whether a compressed one is valid. */
export function afterString(at: usize, checksTokens: bool): usize {
  if (isOver(at)) return 0;
  const first = load<u8>(at);
  if (first < 0xc0) return inline.always(afterPlainString(at));
  if (first < LZF) return at + 1 + (1 << usize(first - 0xc0));
  const end = first === LZF ? afterCompressed(at) : 0;
  return end === 0 || !checksTokens || lzfIsValid(contentStart, end, number) ? end : 0;
}

export function isStoredInteger(at: usize): bool {
  return u8(load<u8>(at) - RDB_ENC_INT8) < LZF - RDB_ENC_INT8;
}

/** For a string that is stored as an integer. */
export function storedIntegerAt(at: usize): i32 {
  const prefix = load<u8>(at);
  return prefix === RDB_ENC_INT8 ? load<i8>(at, 1) : prefix === RDB_ENC_INT8 + 1 ? load<i16>(at, 1) : load<i32>(at, 1);
}

/** For a string that is not stored as an integer, such as a container. */
export function afterOpenedString(at: usize): usize {
  if (isOver(at)) return 0;
  if (load<u8>(at) === LZF) return afterExpanded(at);
  contentEnd = afterPlainString(at);
  contentStart = contentEnd - usize(number);
  return contentEnd;
}
