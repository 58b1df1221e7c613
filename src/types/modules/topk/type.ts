import { printable } from '../../../base/printable.js';
import { Slice } from '../../../base/slice.js';
import { arrayOf, bufferOf, objectOf, wrongLine } from '../../../encoding/json/fields.js';
import type { Printer } from '../../type-definition.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { ModuleType } from '../module-type.js';
import { grouped, numberColumn } from '../probabilistic/display.js';
import { countOf, doubleOf, positiveField, sizedField, UINT32_MAX } from '../probabilistic/fields.js';
import { comparedByParts, type Part } from '../probabilistic/parts.js';
import { allocateWords, asBase64, bytesOf, copyAsWords } from '../probabilistic/tables.js';
import { fingerprintOf, type HeapEntry, TopK, UNUSED, upToNul } from './top-k.js';

/** A heap entry is saved as it lies in memory, in 32-bit words. The others are the item's address, and padding. */
const ENTRY = { words: 6, fingerprint: 0, length: 1, count: 4 } as const;
const BUCKET_SIZE = 8;
const NUL = Buffer.of(0);
/** Most of it is a table of the decay's powers. */
const STRUCT_SIZE = 2088;

function loadEntry(io: ModuleReader, words: Uint32Array, at: number): HeapEntry {
  const [fingerprint, length, count] = [
    words[at + ENTRY.fingerprint],
    words[at + ENTRY.length],
    words[at + ENTRY.count],
  ];
  const text = io.buffer();
  if (text.at(-1) !== 0) throw io.damage('an item does not end with a NUL');
  const item = upToNul(text);
  const isWhole = item.length === length;
  if (isWhole && length === 0 && fingerprint === 0 && count === 0) return UNUSED;
  if (item.length > length || (isWhole && fingerprint !== fingerprintOf(Slice.of(item)))) {
    throw io.damage(`the item ${printable(item, 40)} does not have the length and fingerprint that the heap gives`);
  }
  return { fingerprint, count, length, item };
}

function load(io: ModuleReader): TopK {
  const [k, width, depth] = ['k', 'the width', 'the depth'].map((what) => positiveField(io, what, UINT32_MAX));
  const decay = io.double();
  if (!(decay > 0 && decay <= 1)) throw io.damage(`the decay is ${decay}`);
  const buckets = copyAsWords(sizedField(io, 'the buckets', BUCKET_SIZE * width * depth));
  const words = copyAsWords(sizedField(io, 'the heap', 4 * ENTRY.words * k));
  const heap = Array.from({ length: k }, (_, index) => loadEntry(io, words, index * ENTRY.words));
  return new TopK(width, depth, decay, buckets, heap);
}

function save(io: ModuleWriter, { width, depth, decay, buckets, heap }: TopK): void {
  for (const field of [heap.length, width, depth]) io.unsigned(field);
  io.double(decay);
  io.string(bytesOf(buckets));
  const words = allocateWords(heap.length * ENTRY.words);
  for (const [index, entry] of heap.entries()) {
    for (const field of ['fingerprint', 'length', 'count'] as const)
      words[index * ENTRY.words + ENTRY[field]] = entry[field];
  }
  io.string(bytesOf(words));
  for (const { item } of heap) io.string(item ? Buffer.concat([item, NUL]) : NUL);
}

function toJson({ width, depth, decay, buckets, heap }: TopK): unknown {
  const entries = heap.map(({ item, count, length, fingerprint }) =>
    item ? { item, count, ...(length > item.length && { length, fingerprint }) } : null,
  );
  return { width, depth, decay, heap: entries, buckets: asBase64(bytesOf(buckets)) };
}

function entryFromJson(json: unknown): HeapEntry {
  if (json === null) return UNUSED;
  const entry = objectOf(json, 'an entry of "heap"', ['item', 'count', 'length', 'fingerprint']);
  const whole = bufferOf(entry.item, '"item"');
  return {
    fingerprint: countOf(entry.fingerprint ?? fingerprintOf(Slice.of(whole)), 'fingerprint', UINT32_MAX),
    count: countOf(entry.count, 'count', UINT32_MAX),
    length: countOf(entry.length ?? whole.length, 'length', UINT32_MAX),
    item: upToNul(whole),
  };
}

function fromJson(json: unknown): TopK {
  const given = objectOf(json, '"content"', ['width', 'depth', 'decay', 'heap', 'buckets']);
  const [width, depth] = [countOf(given.width, 'width'), countOf(given.depth, 'depth')];
  const buckets = bufferOf(given.buckets, '"buckets"');
  if (buckets.length !== BUCKET_SIZE * width * depth) throw wrongLine('"buckets" does not suit "width" and "depth"');
  const heap = arrayOf(given.heap, '"heap"').map(entryFromJson);
  return new TopK(width, depth, doubleOf(given.decay, 'decay'), copyAsWords(Slice.of(buckets)), heap);
}

function show(topK: TopK, printer: Printer): void {
  const { heap, width, depth, decay } = topK;
  printer.facts({ K: grouped(heap.length), Width: grouped(width), Depth: grouped(depth), Decay: String(decay) });
  const entries = topK.list();
  if (entries.length === 0) return;
  printer.line();
  printer.table<HeapEntry>(
    [numberColumn('COUNT', ({ count }) => count), { title: 'ITEM', cell: ({ item }) => printable(item as Buffer) }],
    entries,
  );
}

/** The heap's order is content too, since it decides which of equal items is expelled next. */
function partsOf({ width, depth, decay, buckets, heap }: TopK): Part[] {
  const order = Uint32Array.from(heap.flatMap(({ fingerprint, count }) => [fingerprint, count]));
  const items = new Map<string, Part>();
  for (const { item, count } of heap)
    if (item) items.set(item.toString('latin1'), { part: 'item', name: item, facts: { count } });
  return [
    { part: 'settings', facts: { k: heap.length, width, depth, decay } },
    ...items.values(),
    { part: 'heap', facts: { items: items.size }, table: bytesOf(order) },
    { part: 'buckets', facts: { buckets: width * depth }, table: bytesOf(buckets) },
  ];
}

function sample(heap: unknown[]): unknown {
  return { width: 2, depth: 1, decay: 0.9, heap, buckets: asBase64(Buffer.alloc(2 * BUCKET_SIZE, heap.length)) };
}

export const TOPK_TYPE: ModuleType<TopK> = {
  owner: 'TopK-TYPE',
  encvers: [0],
  load,
  encverOf: () => 0,
  save,
  conversion: undefined,
  references: undefined,
  isCopyable: false,
  property: 'content',
  toJson,
  fromJson,
  show,
  ...comparedByParts(partsOf),
  memoryUsage: ({ buckets, heap }) => STRUCT_SIZE + buckets.byteLength + 4 * ENTRY.words * heap.length,
  samples: () =>
    [[null], [null, { item: 'a', count: 2 }], [{ item: 'cut', count: 1, length: 9, fingerprint: 7 }]].map(sample),
};
