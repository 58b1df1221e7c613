// A key's shape is its first segments, less the IDs among them. jobs/common/prefixes/segments.ts defines what an ID is.
import { BYTE_CLASS, SHORTEST_HEX_ID } from '../constants';
import { absorbed, mix } from './hash';

/** Recognises only the IDs that have a digit. Any other segment counts as a name, which is merely slower. */
function isId(classes: i32, length: usize): bool {
  if ((classes & (BYTE_CLASS.digit | BYTE_CLASS.other)) !== BYTE_CLASS.digit) return false;
  return (classes & BYTE_CLASS.hexLetter) === 0 || length >= usize(SHORTEST_HEX_ID);
}

function shapeOf(start: usize, end: usize, depth: i32, byteClasses: usize, seed: u64): u64 {
  let shape = seed;
  for (let level = 0, segment = start; level < depth && segment <= end; level++) {
    let classes = 0;
    let at = segment;
    for (; at < end; at++) {
      const byteClass = i32(load<u8>(byteClasses + load<u8>(at)));
      if (byteClass & BYTE_CLASS.separatorStart) break;
      classes |= byteClass;
    }
    if (isId(classes, at - segment)) shape = mix(shape + (at === end ? 1 : 2));
    else shape = inline.always(absorbed(shape, segment, min(at + 1, end)));
    segment = at + 1;
  }
  return shape;
}

/** Fingerprints the first segments of each key, with the IDs among them left out. It starts from the state at `seed`. */
export function shapeEach(
  origin: usize,
  starts: usize,
  ends: usize,
  count: usize,
  depth: i32,
  byteClasses: usize,
  seed: usize,
  out: usize,
): void {
  for (let cell: usize = 0; cell < 4 * count; cell += 4) {
    const start = origin + load<u32>(starts + cell);
    const end = origin + load<u32>(ends + cell);
    store<u64>(out + 2 * cell, inline.always(shapeOf(start, end, depth, byteClasses, load<u64>(seed))));
  }
}
