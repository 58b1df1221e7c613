// The large blocks of bytes that filters and sketches consist of.

import { constants } from 'node:buffer';
import type { Slice } from '../../../base/slice.js';
import { requireMemory, valueTooLarge } from '../../../runtime/memory-limits.js';

/** The most bytes that BF.SCANDUMP and CF.SCANDUMP give at once. */
const MAX_CHUNK_SIZE = 16 * 2 ** 20;

/** Zeroed bytes. It throws a ToolError if they cannot be had, which a replay must not pass over as a command's error. */
export function allocate(size: number): Buffer {
  if (!(size < Math.min(constants.MAX_LENGTH, 2 ** 32))) throw valueTooLarge();
  requireMemory(size);
  return Buffer.alloc(size);
}

export function totalSize(tables: readonly Buffer[]): number {
  return tables.reduce((sum, table) => sum + table.length, 0);
}

/** The rest of the table that holds `offset`, which counts through all of them as if they were joined. */
export function restOfTable(tables: readonly Buffer[], offset: number): Buffer | undefined {
  let within = offset;
  for (const table of tables) {
    if (within >= 0 && within < table.length) return table.subarray(within);
    within -= table.length;
  }
  return undefined;
}

/** What a ...SCANDUMP gives for a cursor, which is an offset plus 1. */
export function chunkAt(tables: readonly Buffer[], cursor: number): Buffer | undefined {
  return restOfTable(tables, cursor - 1)?.subarray(0, MAX_CHUNK_SIZE);
}

/** For JSON. As a plain Buffer, a table that happens to be valid UTF-8 would be written as escaped text. */
export function asBase64(table: Buffer): { base64: string } {
  return { base64: table.toString('base64') };
}

/** Zeroed 32-bit counters. */
export function allocateWords(count: number): Uint32Array {
  const bytes = allocate(4 * count);
  return new Uint32Array(bytes.buffer, bytes.byteOffset, count);
}

/** The same memory as bytes. Like the rest of redis-tool, it counts on a little-endian machine. */
export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

export function copyAsWords(content: Slice): Uint32Array {
  const words = allocateWords(content.length / 4);
  content.copyTo(bytesOf(words), 0);
  return words;
}
