// A key's record is:  [expiry in milliseconds] | [idle time] | [frequency] | type byte | key | value
import { COLUMN_SIZE, DEPTH, KEY_COLUMN, KEY_COLUMNS, MAX_RANGES, NO_ATTRIBUTE, VALUE_SHAPES } from '../constants';
import { afterBytes, afterNumber, beginInput, number } from './rdb-input';
import { afterValue } from './rdb-values';

const RDB_OPCODE_IDLE: u8 = 248;
const RDB_OPCODE_FREQ: u8 = 249;
const RDB_OPCODE_AUX: u8 = 250;
const RDB_OPCODE_EXPIRETIME_MS: u8 = 252;
const EXPIRY_RECORD: usize = 9;
const MAX_SAFE_INTEGER: u64 = (u64(1) << 53) - 1;

/** For a number that is written as servers write it: in the fewest bytes, and below 2^31. */
function afterUsualNumber(at: usize): usize {
  const end = inline.always(afterNumber(at));
  const size: usize = number < 1 << 6 ? 1 : number < 1 << 14 ? 2 : 5;
  return end === at + size && number <= u64(i32.MAX_VALUE) ? end : 0;
}

function setCell(column: KEY_COLUMN, row: i32, value: i32): void {
  store<i32>(KEY_COLUMNS + column * COLUMN_SIZE + 4 * row, value);
}

/**
 * Reads key records from the position `from`, for as long as it accepts them, describes them in KEY_COLUMNS, and returns
 * how many. Each must begin before `stop`, and end by `to`. Positions count from `origin`.
 */
export function scanKeys(origin: usize, from: usize, stop: usize, to: usize, depth: DEPTH, stopsBeforeAux: bool): i32 {
  const end = origin + to;
  beginInput(end, depth);
  let row = 0;
  for (let at = origin + from; row < MAX_RANGES && at < origin + stop; row++) {
    const record = at;
    // Which keys expire cannot be predicted, so this does not branch.
    const ifExpiring = 0 - u64(load<u8>(at) === RDB_OPCODE_EXPIRETIME_MS);
    const time = load<u64>(at, 1) & ifExpiring;
    if (time > MAX_SAFE_INTEGER) break;
    at += EXPIRY_RECORD & usize(ifExpiring);

    let idle = NO_ATTRIBUTE;
    let frequency = NO_ATTRIBUTE;
    if (load<u8>(at) === RDB_OPCODE_IDLE) {
      at = afterUsualNumber(at + 1);
      if (at === 0) break;
      idle = i32(number);
    }
    if (load<u8>(at) === RDB_OPCODE_FREQ) {
      frequency = load<u8>(at, 1);
      at += 2;
    }

    const typeByte = load<u8>(at);
    const key = inline.always(afterUsualNumber(at + 1));
    const value = inline.always(afterBytes(key, number));
    at = inline.always(afterValue(load<u8>(VALUE_SHAPES + i32(typeByte)), value));
    if (at === 0 || at > end) break;
    if (stopsBeforeAux && (at === end || load<u8>(at) === RDB_OPCODE_AUX)) break;

    setCell(KEY_COLUMN.recordStart, row, i32(record - origin));
    setCell(KEY_COLUMN.keyStart, row, i32(key - origin));
    setCell(KEY_COLUMN.valueStart, row, i32(value - origin));
    setCell(KEY_COLUMN.end, row, i32(at - origin));
    setCell(KEY_COLUMN.typeByte, row, typeByte);
    setCell(KEY_COLUMN.idleTime, row, idle);
    setCell(KEY_COLUMN.frequency, row, frequency);
    // Without an expiry all bits are set, which is NO_ATTRIBUTE.
    store<f64>(KEY_COLUMNS + KEY_COLUMN.expiry * COLUMN_SIZE + 8 * row, f64(i64(time | ~ifExpiring)));
  }
  return row;
}
