// Compressing and decompressing both copy 16 bytes at a time, so each buffer needs 32 bytes of slack after its end.

const MAX_LITERALS: usize = 32;
const MAX_DISTANCE: usize = 8192;
const MAX_MATCH: usize = 264;
const HASH_BITS = 13;
/** For each hash of three bytes, where they were last seen. Positions count on across calls, so none is cleared. */
const LAST_SEEN = memory.data(4 << HASH_BITS, 4);

let inputReached: usize = 0;
let positionsUsed: u32 = 1;

/** Where the last `lzfDecompress` stopped reading. */
export function lzfInputReached(): usize {
  return inputReached;
}

function copy32(from: usize, to: usize): void {
  const second = v128.load(from, 16);
  v128.store(to, v128.load(from));
  v128.store(to, second, 16);
}

/** For a match that is long, or overlaps its own output. */
function copyMatch(from: usize, to: usize, length: usize): void {
  if (to - from >= 16) for (let i: usize = 0; i < length; i += 16) v128.store(to + i, v128.load(from + i));
  else for (let i: usize = 0; i < length; i++) store<u8>(to + i, load<u8>(from + i));
}

/**
 * Decodes whole tokens while they fit both buffers, and returns where the output ends, or 0 if a token reaches
 * back before `history`. A token is one of:
 *   000LLLLL and L + 1 literal bytes  |  LLLDDDDD DDDDDDDD  |  111DDDDD LLLLLLLL DDDDDDDD
 * Most literals are followed by a match, but what follows a match cannot be predicted. So a step takes a run of
 * literals, which a mask may make empty, and then a match.
 */
export function lzfDecompress(input: usize, inputEnd: usize, history: usize, output: usize, outputEnd: usize): usize {
  let from = input;
  let to = output;
  while (from < inputEnd) {
    const first = usize(load<u8>(from));
    const ifLiteral = usize((isize(first) - isize(MAX_LITERALS)) >> 31);
    const literals = (first + 1) & ifLiteral;
    const afterLiterals = from + ((first + 2) & ifLiteral);
    if (afterLiterals > inputEnd || to + literals > outputEnd) break;
    inline.always(copy32(from + 1, to));
    from = afterLiterals;
    to += literals;

    const control = usize(load<u8>(from));
    if (control < MAX_LITERALS || from === inputEnd) continue;
    const longBytes = (control + 32) >> 8;
    const next = from + 2 + longBytes;
    const length = (control >> 5) + 2 + (usize(load<u8>(from, 1)) & (0 - longBytes));
    if (next > inputEnd || to + length > outputEnd) break;
    const distance = ((control & 31) << 8) + usize(load<u8>(next - 1)) + 1;
    if (distance > to - history) return 0;
    if (length <= 16 && distance >= length) v128.store(to, v128.load(to - distance));
    else inline.always(copyMatch(to - distance, to, length));
    from = next;
    to += length;
  }
  inputReached = from;
  return to;
}

/** Whether all of the input decodes to exactly that much output. */
export function lzfDecompressWhole(input: usize, inputEnd: usize, output: usize, outputEnd: usize): bool {
  return lzfDecompress(input, inputEnd, output, output, outputEnd) === outputEnd && inputReached === inputEnd;
}

/** Like `lzfDecompressWhole`, but it only follows the tokens, and writes nothing. */
export function lzfIsValid(input: usize, inputEnd: usize, size: u64): bool {
  let from = input;
  let written: u64 = 0;
  let isValid = true;
  // Which kind of token comes next cannot be predicted, so this does not branch on it.
  while (from < inputEnd) {
    const control = usize(load<u8>(from));
    const isLiteral = control < MAX_LITERALS;
    const longBytes = (control + 32) >> 8;
    const distance = ((control & 31) << 8) + usize(load<u8>(from + 1 + longBytes)) + 1;
    const matchLength = (control >> 5) + 2 + (usize(load<u8>(from, 1)) & (0 - longBytes));
    isValid = bool(i32(isValid) & (i32(isLiteral) | i32(u64(distance) <= written)));
    written += select<usize>(control + 1, matchLength, isLiteral);
    from += 2 + select<usize>(control, longBytes, isLiteral);
  }
  return isValid && from === inputEnd && written === size;
}

function emitLiterals(start: usize, end: usize, output: usize): usize {
  let to = output;
  for (let from = start; from < end; from += MAX_LITERALS) {
    const count = min(end - from, MAX_LITERALS);
    store<u8>(to, count - 1);
    copy32(from, to + 1);
    to += count + 1;
  }
  return to;
}

function emitMatch(distance: usize, length: usize, output: usize): usize {
  const back = distance - 1;
  let to = output;
  store<u8>(to++, (min<usize>(length - 2, 7) << 5) | (back >> 8));
  if (length >= 9) store<u8>(to++, length - 9);
  store<u8>(to++, back);
  return to;
}

function matchLength(earlier: usize, here: usize, most: usize): usize {
  let length: usize = 0;
  while (length < most) {
    const difference = load<u64>(earlier + length) ^ load<u64>(here + length);
    if (difference !== 0) return min(length + usize(ctz(difference) >> 3), most);
    length += 8;
  }
  return most;
}

/** Greedy matching that depends on the input alone. Returns where the output ends: at most 1/32 longer, plus 1. */
export function lzfCompress(input: usize, inputEnd: usize, output: usize): usize {
  if (positionsUsed > 0x7000_0000) {
    memory.fill(LAST_SEEN, 0, 4 << HASH_BITS);
    positionsUsed = 1;
  }
  const firstPosition = positionsUsed;
  positionsUsed += u32(inputEnd - input);
  let to = output;
  let literals = input;
  let at = input;
  while (at + 3 <= inputEnd) {
    const slot = LAST_SEEN + (usize(((load<u32>(at) << 8) * 0x9e3779b1) >> (32 - HASH_BITS)) << 2);
    const seen = load<u32>(slot);
    const position = firstPosition + u32(at - input);
    store<u32>(slot, position);
    const distance = usize(position - seen);
    const isNear = seen >= firstPosition && distance <= MAX_DISTANCE;
    const length = isNear ? matchLength(at - distance, at, min(inputEnd - at, MAX_MATCH)) : 0;
    if (length < 3) {
      at++;
      continue;
    }
    to = emitMatch(distance, length, emitLiterals(literals, at, to));
    at += length;
    literals = at;
  }
  return emitLiterals(literals, inputEnd, to);
}
