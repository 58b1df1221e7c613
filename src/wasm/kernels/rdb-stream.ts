// The layout of a node is in types/stream/node-reader.ts.
import { DEPTH, MAX_IDEMPOTENCE_SECONDS, MAX_IDEMPOTENCE_SIZE, VALUE_SHAPE } from '../constants';
import { afterElement, firstElement, integerAt, NOT_INTEGER, statedCount } from './listpack';
import { afterGroups } from './rdb-groups';
import {
  afterNumber,
  afterOpenedString,
  afterPlainString,
  afterString,
  contentEnd,
  contentStart,
  depth,
  number,
} from './rdb-input';
import { ID_SIZE, isBelow, isIdBelow, msOf, seqOf } from './stream-id';

const DELETED = 1;
const SAME_FIELDS = 2;
const MAX_COUNT: u64 = 0xffff;
const ID_NUMBERS = 2;
/** The first and the greatest deleted ID, and how many entries were ever added. */
const COUNTERS = 2 * ID_NUMBERS + 1;

/** The next element of a node, and how many its listpack says are left. */
let element: usize = 0;
let elementsLeft = 0;
let terminator: usize = 0;
let isValid = true;
/** The ID of the stream's latest entry. */
let latestMs: u64 = 0;
let latestSeq: u64 = 0;

function skipElements(count: i32): void {
  let left = count;
  let at = element;
  // Less one, the 0 for an invalid element is beyond the terminator too.
  for (; left > 0 && at - 1 < terminator - 1; left--) at = inline.always(afterElement(at, terminator));
  if (left > 0 || at === 0) isValid = false;
  element = at;
  elementsLeft -= count;
}

function nextInteger(): i64 {
  const integer = inline.always(integerAt(element));
  if (integer === NOT_INTEGER) isValid = false;
  inline.always(skipElements(1));
  return integer;
}

function nextCount(): i32 {
  const count = nextInteger();
  if (u64(count) > MAX_COUNT) isValid = false;
  return isValid ? i32(count) : 0;
}

/** Returns the entry's flags. */
function skipEntry(baseId: usize, masterFields: i32): i32 {
  const flags = nextCount();
  const ms = msOf(baseId) + nextInteger();
  const seq = seqOf(baseId) + nextInteger();
  if (!isBelow(latestMs, latestSeq, ms, seq)) isValid = false;
  latestMs = ms;
  latestSeq = seq;
  const hasSameFields = (flags & SAME_FIELDS) !== 0;
  const texts = hasSameFields ? masterFields : 2 * nextCount();
  skipElements(texts);
  if (nextCount() !== texts + (hasSameFields ? 3 : 4)) isValid = false;
  return flags;
}

/** How many entries of a valid node are not deleted, or -1 for any other node. */
function liveEntries(baseId: usize, start: usize, end: usize): i32 {
  elementsLeft = statedCount(start, end);
  if (elementsLeft === 0) return -1;
  element = firstElement(start);
  terminator = end - 1;
  isValid = true;
  const live = nextCount();
  let deletedLeft = nextCount();
  let entriesLeft = live + deletedLeft;
  const masterFields = nextCount();
  skipElements(masterFields);
  if (nextCount() !== 0) return -1;
  for (; isValid && element < terminator; entriesLeft--) deletedLeft -= skipEntry(baseId, masterFields) & DELETED;
  return isValid && elementsLeft === 0 && entriesLeft === 0 && deletedLeft === 0 ? live : -1;
}

/** The two settings, no producers, and two counters. */
function afterIdempotence(start: usize): usize {
  let at = afterNumber(start);
  if (number - 1 >= u64(MAX_IDEMPOTENCE_SECONDS)) return 0;
  at = afterNumber(at);
  if (number - 1 >= u64(MAX_IDEMPOTENCE_SIZE)) return 0;
  at = afterNumber(at);
  return number === 0 ? afterNumber(afterNumber(at)) : 0;
}

export function afterStream(start: usize, shape: VALUE_SHAPE): usize {
  const opensNodes = depth !== DEPTH.framing;
  let at = afterNumber(start);
  let length: u64 = 0;
  let previous: usize = 0;
  latestMs = latestSeq = 0;
  for (let nodes = number; at !== 0 && nodes > 0; nodes--) {
    at = afterPlainString(at);
    const id = at - ID_SIZE;
    if (at === 0 || number !== u64(ID_SIZE)) return 0;
    if (previous !== 0 && !isIdBelow(previous, id)) return 0;
    previous = id;
    at = opensNodes ? afterOpenedString(at) : afterString(at, false);
    const live = at !== 0 && opensNodes ? liveEntries(id, contentStart, contentEnd) : 0;
    if (live < 0) return 0;
    length += live;
  }
  at = afterNumber(at);
  if (opensNodes && number !== length) return 0;
  at = afterNumber(at);
  const lastMs = number;
  at = afterNumber(at);
  if (isBelow(lastMs, number, latestMs, latestSeq)) return 0;
  for (let left = shape >= VALUE_SHAPE.streamWithCounters ? COUNTERS : 0; left > 0; left--) at = afterNumber(at);
  at = afterGroups(at, shape);
  return shape >= VALUE_SHAPE.streamWithIdempotence ? afterIdempotence(at) : at;
}
