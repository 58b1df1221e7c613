// The layout of a node is in formats/packed/stream-node.ts.
import { afterElement, countElements, firstElement } from './listpack';
import { afterNumber, afterOpenedString, afterPlainString, contentEnd, contentStart, number } from './rdb-input';

const ID_SIZE: usize = 16;
const DELETED = 1;
const SAME_FIELDS = 2;
/** The last, first and greatest deleted IDs in two numbers each, and how many entries were ever added. */
const COUNTERS = 7;

/** The next element of a node whose listpack is sound. */
let element: usize = 0;
let terminator: usize = 0;
let isSound = true;

function skipElements(count: i32): void {
  for (let left = count; left > 0; left--) {
    if (element < terminator) element = inline.always(afterElement(element, terminator));
    else isSound = false;
  }
}

function skipInteger(): void {
  const first = load<u8>(element);
  if (first >> 6 === 2 || first >> 4 === 0xe) isSound = false;
  skipElements(1);
}

/** It knows those below 4,096. */
function nextCount(): i32 {
  const first = i32(load<u8>(element));
  const count = first < 0x80 ? first : ((first & 0x0f) << 8) | load<u8>(element, 1);
  if (first >= 0x80 && first >> 4 !== 0xc) isSound = false;
  skipElements(1);
  return count;
}

/** Returns the entry's flags. */
function skipEntry(masterFields: i32): i32 {
  const flags = nextCount();
  skipInteger();
  skipInteger();
  const hasSameFields = (flags & SAME_FIELDS) !== 0;
  const texts = hasSameFields ? masterFields : 2 * nextCount();
  skipElements(texts);
  if (nextCount() !== texts + (hasSameFields ? 3 : 4)) isSound = false;
  return flags;
}

/** How many entries of a sound node are not deleted, or -1 for any other node. */
function liveEntries(start: usize, end: usize): i32 {
  if (countElements(start, end) === 0) return -1;
  element = firstElement(start);
  terminator = end - 1;
  isSound = true;
  const live = nextCount();
  let deletedLeft = nextCount();
  let entriesLeft = live + deletedLeft;
  const masterFields = nextCount();
  skipElements(masterFields);
  if (nextCount() !== 0) return -1;
  for (; isSound && element < terminator; entriesLeft--) deletedLeft -= skipEntry(masterFields) & DELETED;
  return isSound && entriesLeft === 0 && deletedLeft === 0 ? live : -1;
}

function isIdBelow(a: usize, b: usize): bool {
  const word: usize = load<u64>(a) === load<u64>(b) ? 8 : 0;
  return bswap<u64>(load<u64>(a + word)) < bswap<u64>(load<u64>(b + word));
}

/** For the types 19 and 21, which differ only in their consumer groups. It knows streams that have none. */
export function afterStream(start: usize): usize {
  let at = afterNumber(start);
  let length: u64 = 0;
  let previousId: usize = 0;
  for (let nodes = number; at !== 0 && nodes > 0; nodes--) {
    at = afterPlainString(at);
    const id = at - ID_SIZE;
    if (at === 0 || number !== u64(ID_SIZE) || (previousId !== 0 && !isIdBelow(previousId, id))) return 0;
    previousId = id;
    at = afterOpenedString(at);
    const live = at === 0 ? -1 : liveEntries(contentStart, contentEnd);
    if (live < 0) return 0;
    length += live;
  }
  at = afterNumber(at);
  if (number !== length) return 0;
  for (let left = COUNTERS; left > 0; left--) at = afterNumber(at);
  at = afterNumber(at);
  return number === 0 ? at : 0;
}
