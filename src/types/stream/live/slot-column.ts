import type { Int64 } from '../../../base/numbers/integers.js';

const CHUNK_BITS = 12;
const CHUNK_LENGTH = 2 ** CHUNK_BITS;

/** From the narrowest to the widest. Only a plain array holds bigints. */
type Chunk = Uint8Array | Int32Array | Float64Array | Int64[];

function widened(chunk: Chunk, value: Int64): Chunk {
  if (typeof value === 'bigint') return Array.from<Int64>(chunk);
  return (value | 0) === value ? new Int32Array(chunk as Uint8Array) : new Float64Array(chunk as Int32Array);
}

/**
 * A 64-bit integer for each slot, which are first set in ascending order. It grows by chunks, and so leaves no outgrown
 * copies behind. Each is as narrow as its values allow, except the first: a plain array, which suits a small group.
 */
export class SlotColumn {
  private chunks: Chunk[] = [[]];

  get(slot: number): Int64 {
    return this.chunks[slot >> CHUNK_BITS][slot & (CHUNK_LENGTH - 1)];
  }

  set(slot: number, value: Int64): void {
    const { chunks } = this;
    const index = slot >> CHUNK_BITS;
    const at = slot & (CHUNK_LENGTH - 1);
    if (index === chunks.length) chunks.push(new Uint8Array(CHUNK_LENGTH));
    const chunk = chunks[index];
    if (typeof value === 'number' || Array.isArray(chunk)) {
      chunk[at] = value as number;
      if (chunk[at] === value) return;
    }
    chunks[index] = widened(chunk, value);
    chunks[index][at] = value as number;
  }

  clear(): void {
    this.chunks = [[]];
  }
}
