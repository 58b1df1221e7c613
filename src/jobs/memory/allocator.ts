/**
 * Redis `bundled` a jemalloc whose small size classes are 8 bytes apart. Debian and Ubuntu link the `system`'s, where
 * they are 16 apart.
 */
export const JEMALLOC_BUILDS = ['bundled', 'system'] as const;
export type JemallocBuild = (typeof JEMALLOC_BUILDS)[number];

export const POINTER = 8;
const CLASSES_PER_DOUBLING = 4;

/** jemalloc's size classes, on a 64-bit machine. */
export class Allocator {
  private readonly quantum: number;

  constructor(build: JemallocBuild) {
    this.quantum = build === 'bundled' ? 8 : 16;
  }

  /** What a request for so many bytes takes. */
  block(size: number): number {
    if (size <= POINTER) return POINTER;
    if (size > 2 ** 30) {
      const step = 2 ** Math.floor(Math.log2(size - 1)) / CLASSES_PER_DOUBLING;
      return Math.ceil(size / step) * step;
    }
    const step = Math.max((1 << (31 - Math.clz32(size - 1))) / CLASSES_PER_DOUBLING, this.quantum);
    return (size + step - 1) & -step;
  }

  /** A server's dynamic string: a header that grows with the length, the bytes and a terminator. */
  string(length: number): number {
    const header = length < 32 && length > 0 ? 1 : length < 2 ** 8 ? 3 : length < 2 ** 16 ? 5 : 9;
    return this.block(header + length + 1);
  }
}

/** The buckets of a hash table that was sized for so many entries. */
export function bucketCount(entries: number): number {
  return entries <= 4 ? 4 : 2 ** (32 - Math.clz32(entries - 1));
}
