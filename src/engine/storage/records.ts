// A dictionary's record is:  u32 value length | u8 key length, or LONG_KEY and a u32 | key | value
import { readUint32LE, writeInt32LE } from '../../base/numbers/integers.js';
import { copyBytes, type Slice } from '../../base/slice.js';
import { wordsOf } from '../../base/words.js';
import type { Ranges } from '../../wasm/ranges.js';
import type { Ref } from './addresses.js';
import { blockBatch } from './block-batch.js';
import type { Heap } from './heap.js';

const LONG_KEY = 255;
const SHORT_HEADER = 5;
const LONG_HEADER = 9;

export function keyStart(bytes: Buffer, record: number): number {
  return record + (bytes[record + 4] === LONG_KEY ? LONG_HEADER : SHORT_HEADER);
}

export function keyLength(bytes: Buffer, record: number): number {
  const length = bytes[record + 4];
  return length === LONG_KEY ? readUint32LE(bytes, record + SHORT_HEADER) : length;
}

const headerSize = (key: Slice): number => (key.length < LONG_KEY ? SHORT_HEADER : LONG_HEADER);

/** Writes a record's header, and returns where its key begins. */
function writeHeader(bytes: Buffer, record: number, key: Slice, valueLength: number): number {
  writeInt32LE(bytes, record, valueLength);
  bytes[record + 4] = Math.min(key.length, LONG_KEY);
  if (key.length >= LONG_KEY) writeInt32LE(bytes, record + SHORT_HEADER, key.length);
  return record + headerSize(key);
}

/** Allocates a record and writes its key. The caller fills in the value. */
export function newRecord(heap: Heap, key: Slice, valueLength: number): Ref {
  const ref = heap.allocate(headerSize(key) + key.length + valueLength);
  const bytes = heap.bytes(ref);
  key.copyTo(bytes, writeHeader(bytes, heap.start(ref), key, valueLength));
  return ref;
}

export function filledRecord(heap: Heap, key: Slice, value: Slice): Ref {
  const ref = newRecord(heap, key, value.length);
  copyBytes(value.bytes, value.start, value.end, heap.bytes(ref), heap.start(ref) + headerSize(key) + key.length);
  return ref;
}

export function areShortKeys({ starts, ends, count }: Ranges): boolean {
  for (let i = 0; i < count; i++) if (ends[i] - starts[i] >= LONG_KEY) return false;
  return true;
}

/** Allocates a record for each of `pairs`: a short key followed by its value. The returned addresses are borrowed. */
export function filledRecords(heap: Heap, keys: Ranges, pairs: Ranges): Uint32Array {
  const batch = blockBatch().begin(heap, pairs, SHORT_HEADER);
  const { places, draft } = batch;
  const words = wordsOf(draft.bytes);
  for (let i = 0; i < keys.count; i++) {
    const record = draft.start + places[i] - SHORT_HEADER;
    words.setInt32(record, pairs.ends[i] - keys.ends[i], true);
    words.setUint8(record + 4, keys.ends[i] - keys.starts[i]);
  }
  batch.commit(heap);
  return batch.refs.subarray(0, keys.count);
}
