import { isAddressSpaceCapped, requireMemory } from '../../../runtime/memory-limits.js';
import { INPUT, kernelsWithMemory } from '../../../wasm/kernels.js';
import { bytesOf } from '../probabilistic/tables.js';
import type { Distance, VectorTable } from './vectors.js';

/** Linking a node takes some thousands of distances, so from this many nodes on an instance of the kernels pays. */
const MIN_NODES = 200;
/** Linking one node takes about as long as copying this many records. */
const RECORDS_PER_NODE = 5000;
const MAX_MEMORY = 2 ** 32;

/**
 * The table's distance, for linking `nodes` nodes while the table stays as it is. Where that pays, it is computed with
 * SIMD on a copy of the table, and may differ in the last digit.
 */
export function quickDistance(table: VectorTable, nodes: number): Distance {
  const { words, stride, dimension, quantization } = table;
  const isWorthIt = nodes >= Math.max(MIN_NODES, words.length / stride / RECORDS_PER_NODE);
  // Each WebAssembly memory reserves gigabytes of address space.
  if (!isWorthIt || INPUT + words.byteLength > MAX_MEMORY || isAddressSpaceCapped()) return table.distance;
  requireMemory(words.byteLength);
  const { memory, floatDistance, int8Distance, differingBits } = kernelsWithMemory(INPUT + words.byteLength);
  bytesOf(words).copy(memory, INPUT);
  const recordSize = 4 * stride;
  const size = recordSize - 8;
  if (quantization === 'f32') return (a, b) => floatDistance(INPUT + a * recordSize, INPUT + b * recordSize, size);
  if (quantization === 'int8') return (a, b) => int8Distance(INPUT + a * recordSize, INPUT + b * recordSize, size);
  return (a, b) => (2 * differingBits(INPUT + a * recordSize, INPUT + b * recordSize, size)) / dimension;
}
