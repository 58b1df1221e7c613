// The consumer groups of a stream. Names and IDs must ascend, as servers write them, which shows that none repeats.
import { VALUE_SHAPE } from '../constants';
import { afterBytes, afterNumber, afterPlainString, number } from './rdb-input';
import { ID_SIZE, isIdBelow } from './stream-id';

const TIME_SIZE: u64 = 8;
const MAX_PENDING = 4096;
/** Where each pending entry of the present group lies, or with its lowest bit set, one that has an owner. */
const PENDING = memory.data(4 * MAX_PENDING, 4);
let pendingCount: u32 = 0;
let ownedCount: u32 = 0;

function pendingAt(index: u32): usize {
  return usize(load<u32>(PENDING + 4 * index) >> 1);
}

/** Whether the name that was just read, and ends at `end`, follows the one of `previousSize` bytes at `previous`. */
function follows(end: usize, previous: usize, previousSize: usize): bool {
  const size = usize(number);
  const order = previous === 0 ? 1 : memory.compare(end - size, previous, min(size, previousSize));
  return order > 0 || (order === 0 && size > previousSize);
}

function afterPending(start: usize): usize {
  let at = afterNumber(start);
  if (number > u64(MAX_PENDING)) return 0;
  pendingCount = u32(number);
  ownedCount = 0;
  for (let index: u32 = 0; at !== 0 && index < pendingCount; index++) {
    const id = at;
    at = afterNumber(afterBytes(id, ID_SIZE + TIME_SIZE));
    if (at !== 0 && index > 0 && !isIdBelow(pendingAt(index - 1), id)) return 0;
    store<u32>(PENDING + 4 * index, u32(id) << 1);
  }
  return at;
}

/** Gives the pending entry with this ID an owner. False if there is none, or it has one. */
function claim(id: usize): bool {
  let low: u32 = 0;
  for (let high = pendingCount; low < high; ) {
    const middle = (low + high) >> 1;
    if (isIdBelow(pendingAt(middle), id)) low = middle + 1;
    else high = middle;
  }
  const cell = load<u32>(PENDING + 4 * low);
  if (low === pendingCount || (cell & 1) !== 0 || isIdBelow(id, pendingAt(low))) return false;
  store<u32>(PENDING + 4 * low, cell | 1);
  ownedCount++;
  return true;
}

/** For a count, and so many IDs of pending entries. */
function afterClaims(start: usize): usize {
  let at = afterNumber(start);
  for (let left = number; at !== 0 && left > 0; left--) {
    at = afterBytes(at, ID_SIZE);
    if (at !== 0 && !claim(at - ID_SIZE)) return 0;
  }
  return at;
}

function afterConsumers(start: usize, shape: VALUE_SHAPE): usize {
  let at = afterNumber(start);
  let previous: usize = 0;
  let previousSize: usize = 0;
  for (let left = number; at !== 0 && left > 0; left--) {
    at = afterPlainString(at);
    if (at === 0 || !follows(at, previous, previousSize)) return 0;
    previousSize = usize(number);
    previous = at - previousSize;
    at = afterClaims(afterBytes(at, shape >= VALUE_SHAPE.streamWithActiveTimes ? 2 * TIME_SIZE : TIME_SIZE));
  }
  return at;
}

export function afterGroups(start: usize, shape: VALUE_SHAPE): usize {
  let at = afterNumber(start);
  let previous: usize = 0;
  let previousSize: usize = 0;
  for (let left = number; at !== 0 && left > 0; left--) {
    at = afterPlainString(at);
    if (at === 0 || !follows(at, previous, previousSize)) return 0;
    previousSize = usize(number);
    previous = at - previousSize;
    at = afterNumber(afterNumber(at));
    if (shape >= VALUE_SHAPE.streamWithCounters) at = afterNumber(at);
    at = afterConsumers(afterPending(at), shape);
    if (shape >= VALUE_SHAPE.streamWithReleased) at = afterClaims(at);
    if (ownedCount !== pendingCount) return 0;
  }
  return at;
}
