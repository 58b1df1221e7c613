// A key's record is:  [expiry in milliseconds] | [idle time] | [frequency] | type byte | key | value
import { afterBytes, afterNumber, beginInput, number } from './rdb-input';
import { afterValue } from './rdb-values';

const IDLE: u8 = 248;
const FREQUENCY: u8 = 249;
const AUX: u8 = 250;
const EXPIRY: u8 = 252;
const EXPIRY_RECORD: usize = 9;
const MAX_SAFE_INTEGER: u64 = (u64(1) << 53) - 1;
const NONE = -1;

/** For a number that is written as servers write it: in the fewest bytes, and below 2^31. */
function afterUsualNumber(at: usize): usize {
  const end = inline.always(afterNumber(at));
  const size: usize = number < 1 << 6 ? 1 : number < 1 << 14 ? 2 : 5;
  return end === at + size && number <= u64(i32.MAX_VALUE) ? end : 0;
}

/**
 * Reads up to `capacity` records that begin before `stop` and that it can vouch for, and returns how many. It describes
 * them in the columns that formats/rdb/key-scanner.ts names, which lie end to end from `columns`. Positions count from
 * `origin`.
 */
export function scanKeys(
  origin: usize,
  from: usize,
  stop: usize,
  to: usize,
  depth: i32,
  stopsBeforeAux: bool,
  columns: usize,
  capacity: usize,
  scratch: usize,
  scratchSize: usize,
): usize {
  const end = origin + to;
  const columnSize = capacity * 4;
  beginInput(end, depth, scratch, scratchSize);
  let row: usize = 0;
  for (let at = origin + from; row < capacity && at < origin + stop; row++) {
    // Which keys expire cannot be predicted, so this does not branch.
    const ifExpiring = 0 - u64(load<u8>(at) === EXPIRY);
    const time = load<u64>(at, 1) & ifExpiring;
    if (time > MAX_SAFE_INTEGER) break;
    at += EXPIRY_RECORD & usize(ifExpiring);

    let idle = NONE;
    let frequency = NONE;
    if (load<u8>(at) === IDLE) {
      at = afterUsualNumber(at + 1);
      if (at === 0) break;
      idle = i32(number);
    }
    if (load<u8>(at) === FREQUENCY) {
      frequency = load<u8>(at, 1);
      at += 2;
    }

    const type = i32(load<u8>(at));
    const key = inline.always(afterUsualNumber(at + 1));
    const value = inline.always(afterBytes(key, number));
    at = inline.always(afterValue(type, value));
    if (at === 0 || at > end) break;
    if (stopsBeforeAux && (at === end || load<u8>(at) === AUX)) break;

    const cell = columns + 4 * row;
    store<u32>(cell, key - origin);
    store<u32>(cell + columnSize, value - origin);
    store<u32>(cell + 2 * columnSize, at - origin);
    store<i32>(cell + 3 * columnSize, type);
    store<i32>(cell + 4 * columnSize, idle);
    store<i32>(cell + 5 * columnSize, frequency);
    store<f64>(columns + 6 * columnSize + 8 * row, f64(i64(time | ~ifExpiring)));
  }
  return row;
}
