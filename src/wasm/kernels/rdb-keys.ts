// A key's record is:  [expiry in milliseconds] | [idle time] | [frequency] | type byte | key | value
import {
  CHUNK,
  COLUMN_SIZE,
  DEPTH,
  KEY_COLUMN,
  KEY_COLUMNS,
  MAX_RANGES,
  NO_ATTRIBUTE,
  OUTPUT,
  VALUE_SHAPE,
  VALUE_SHAPES,
} from '../constants';
import { spell } from './decimal';
import { afterBytes, afterNumber, beginInput, number, RDB_ENC_INT8, storedIntegerAt } from './rdb-input';
import { afterValue } from './rdb-values';

const RDB_OPCODE_IDLE: u8 = 248;
const RDB_OPCODE_FREQ: u8 = 249;
const RDB_OPCODE_AUX: u8 = 250;
const RDB_OPCODE_EXPIRETIME_MS: u8 = 252;
const EXPIRY_RECORD: usize = 9;
const MAX_SAFE_INTEGER: u64 = (u64(1) << 53) - 1;

/** A string's stored size by its first byte, if that tells it, as for an integer or under 64 bytes. Otherwise 0. */
const SHORT_STRING_SIZES = memory.data(256);

function fillShortStringSizes(): void {
  for (let length: usize = 0; length < 1 << 6; length++) store<u8>(SHORT_STRING_SIZES + length, 1 + length);
  for (let width: usize = 0; width <= 2; width++)
    store<u8>(SHORT_STRING_SIZES + RDB_ENC_INT8 + width, 1 + (1 << u8(width)));
}
fillShortStringSizes();

/** For a number that is written as servers write it: in the fewest bytes, and below 2^31. */
function afterUsualNumber(at: usize): usize {
  const end = inline.always(afterNumber(at));
  const size: usize = number < 1 << 6 ? 1 : number < 1 << 14 ? 2 : 5;
  return end === at + size && number <= u64(i32.MAX_VALUE) ? end : 0;
}

function integerSize(integer: i32): usize {
  return integer === i32(i8(integer)) ? 2 : integer === i32(i16(integer)) ? 3 : 5;
}

/** For a key that is stored as an integer, in the fewest bytes. */
function afterIntegerKey(at: usize): usize {
  const width = usize(load<u8>(at) - RDB_ENC_INT8);
  const size: usize = 1 + (1 << width);
  return width <= 2 && size === integerSize(storedIntegerAt(at)) ? afterBytes(at, size) : 0;
}

function cell(column: KEY_COLUMN, row: i32): i32 {
  return load<i32>(KEY_COLUMNS + column * COLUMN_SIZE + 4 * row);
}

function setCell(column: KEY_COLUMN, row: i32, value: i32): void {
  store<i32>(KEY_COLUMNS + column * COLUMN_SIZE + 4 * row, value);
}

let integerKeys = false;

/** Whether the latest `scanKeys` met a key that is stored as an integer. `spellKeys` must then follow. */
export function hasIntegerKeys(): bool {
  return integerKeys;
}

/**
 * Reads key records from the position `from`, for as long as it accepts them, describes them in KEY_COLUMNS, and returns
 * how many. Each must begin before `stop`, and end by `to`. Positions count from `origin`.
 */
export function scanKeys(origin: usize, from: usize, stop: usize, to: usize, depth: DEPTH, stopsBeforeAux: bool): i32 {
  const end = origin + to;
  beginInput(end, depth);
  integerKeys = false;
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
    const keyLength = usize(load<u8>(at, 1));
    let key = at + 2;
    let value = key + keyLength;
    if (keyLength >= 1 << 6) {
      key = afterUsualNumber(at + 1);
      value = afterBytes(key, number);
    }
    if (value === 0) {
      value = afterIntegerKey(at + 1);
      integerKeys = integerKeys || value !== 0;
      // Its start is negative, which tells it from text.
      key = 2 * origin - (at + 1);
    }
    const shape = load<u8>(VALUE_SHAPES + i32(typeByte));
    const shortSize = usize(load<u8>(SHORT_STRING_SIZES + usize(load<u8>(value))));
    // Which strings are integers cannot be predicted either.
    at = shape === VALUE_SHAPE.string && shortSize !== 0 && value !== 0 ? value + shortSize : afterValue(shape, value);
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

/**
 * Copies each key of a batch, as text, and its value to OUTPUT, and makes their columns count from there. Returns how
 * many fit a CHUNK.
 */
export function spellKeys(origin: usize, count: i32): i32 {
  let to: usize = OUTPUT;
  for (let row = 0; row < count; row++) {
    const key = cell(KEY_COLUMN.keyStart, row);
    const value = cell(KEY_COLUMN.valueStart, row);
    const end = cell(KEY_COLUMN.end, row);
    const from = key < 0 ? value : key;
    setCell(KEY_COLUMN.keyStart, row, i32(to - OUTPUT));
    if (key < 0) to = spell(storedIntegerAt(origin - key), to);
    if (i32(to - OUTPUT) + end - from > CHUNK) return row;
    memory.copy(to, origin + from, end - from);
    setCell(KEY_COLUMN.valueStart, row, i32(to - OUTPUT) + value - from);
    to += end - from;
    setCell(KEY_COLUMN.end, row, i32(to - OUTPUT));
    setCell(KEY_COLUMN.recordEnd, row, end);
    setCell(KEY_COLUMN.integerSize, row, key < 0 ? value + key : 0);
  }
  return count;
}
