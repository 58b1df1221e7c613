// A dictionary's record is a header, the key and the value. The header is one of:
//   u8 key length | u16 value length
//   LONG          | u32 value length | u32 key length
import { readUint32LE, writeInt32LE } from '../../base/numbers/integers.js';
import { copyBytes, Slice } from '../../base/slice.js';
import { wordsOf } from '../../base/words.js';
import type { Ranges } from '../../wasm/ranges.js';
import type { Ref } from './addresses.js';
import { blockBatch } from './block-batch.js';
import type { Heap } from './heap.js';

const LONG = 255;
const MAX_SHORT_VALUE = 2 ** 16 - 1;
const SHORT_HEADER = 3;
const LONG_HEADER = 9;

export function keyStart(bytes: Buffer, record: number): number {
  return record + (bytes[record] === LONG ? LONG_HEADER : SHORT_HEADER);
}

export function keyLength(bytes: Buffer, record: number): number {
  const length = bytes[record];
  return length === LONG ? readUint32LE(bytes, record + 5) : length;
}

export function valueLength(bytes: Buffer, record: number): number {
  return bytes[record] === LONG ? readUint32LE(bytes, record + 1) : bytes[record + 1] | (bytes[record + 2] << 8);
}

const isShort = (keySize: number, valueSize: number): boolean => keySize < LONG && valueSize <= MAX_SHORT_VALUE;

function writeValueLength(bytes: Buffer, record: number, length: number): void {
  if (bytes[record] === LONG) writeInt32LE(bytes, record + 1, length);
  else {
    bytes[record + 1] = length;
    bytes[record + 2] = length >> 8;
  }
}

/** Allocates a record and writes its key. The caller fills in the value. */
export function newRecord(heap: Heap, key: Slice, valueSize: number): Ref {
  const hasShortHeader = isShort(key.length, valueSize);
  const ref = heap.allocate((hasShortHeader ? SHORT_HEADER : LONG_HEADER) + key.length + valueSize);
  const bytes = heap.bytes(ref);
  const record = heap.start(ref);
  bytes[record] = hasShortHeader ? key.length : LONG;
  if (!hasShortHeader) writeInt32LE(bytes, record + 5, key.length);
  writeValueLength(bytes, record, valueSize);
  key.copyTo(bytes, keyStart(bytes, record));
  return ref;
}

export function filledRecord(heap: Heap, key: Slice, value: Slice): Ref {
  const ref = newRecord(heap, key, value.length);
  const bytes = heap.bytes(ref);
  value.copyTo(bytes, keyStart(bytes, heap.start(ref)) + key.length);
  return ref;
}

/** Makes the value `length` bytes long, keeping its first `keep`, and returns the record's new address. */
export function resizedRecord(heap: Heap, ref: Ref, keep: number, length: number): Ref {
  const bytes = heap.bytes(ref);
  const record = heap.start(ref);
  const start = keyStart(bytes, record);
  const end = start + keyLength(bytes, record);
  if (length <= MAX_SHORT_VALUE || bytes[record] === LONG) {
    const resized = heap.resize(ref, end - record + keep, end - record + length);
    writeValueLength(heap.bytes(resized), heap.start(resized), length);
    return resized;
  }
  const moved = newRecord(heap, new Slice().point(bytes, start, end), length);
  copyBytes(bytes, end, end + keep, heap.bytes(moved), heap.start(moved) + LONG_HEADER + end - start);
  heap.free(ref);
  return moved;
}

/** Whether the records of these keys, and of these pairs of a key and its value, all get the short header. */
export function areShortRecords(keys: Ranges, pairs: Ranges): boolean {
  const { starts, ends, count } = keys;
  for (let i = 0; i < count; i++) if (!isShort(ends[i] - starts[i], pairs.ends[i] - ends[i])) return false;
  return true;
}

/** Allocates a record for each of `pairs`, which must pass `areShortRecords`. The returned addresses are borrowed. */
export function filledRecords(heap: Heap, keys: Ranges, pairs: Ranges): Uint32Array {
  const batch = blockBatch().begin(heap, pairs, SHORT_HEADER);
  const { places, draft } = batch;
  const words = wordsOf(draft.bytes);
  for (let i = 0; i < keys.count; i++) {
    const record = draft.start + places[i] - SHORT_HEADER;
    words.setUint8(record, keys.ends[i] - keys.starts[i]);
    words.setUint16(record + 1, pairs.ends[i] - keys.ends[i], true);
  }
  batch.commit(heap);
  return batch.refs.subarray(0, keys.count);
}
