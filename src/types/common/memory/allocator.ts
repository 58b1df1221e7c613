/**
 * Redis `bundled` a jemalloc whose small size classes are 8 bytes apart. Debian and Ubuntu link the `system`'s, where
 * they are 16 apart.
 */
export const JEMALLOC_BUILDS = ['bundled', 'system'] as const;
export type JemallocBuild = (typeof JEMALLOC_BUILDS)[number];

export const POINTER = 8;
export const CACHE_LINE = 64;
const CLASSES_PER_DOUBLING = 4;
const SHORT_STRING = 256;
/** A string below this length has a header of one byte, `sdshdr5`, which holds neither its capacity nor flags. */
export const TINY_STRING = 32;

/** A server's dynamic string: a header that grows with the length, the bytes and a terminator. */
export function stringSize(length: number): number {
  return length < TINY_STRING && length > 0 ? length + 2 : flaggedStringSize(length);
}

/** A dynamic string that must have more than the header of one byte, as those inside another block often do. */
export function flaggedStringSize(length: number): number {
  return (length < 2 ** 8 ? 3 : length < 2 ** 16 ? 5 : 9) + length + 1;
}

/** jemalloc's size classes, on a 64-bit machine. */
export class Allocator {
  private readonly quantum: number;
  /** By length, since nearly every key and element asks. */
  private readonly shortStrings: Int32Array;

  constructor(build: JemallocBuild) {
    this.quantum = build === 'bundled' ? 8 : 16;
    this.shortStrings = Int32Array.from({ length: SHORT_STRING }, (_, length) => this.block(stringSize(length)));
  }

  /** What a request for so many bytes takes. */
  block(size: number): number {
    if (size <= POINTER) return POINTER;
    if (size <= this.quantum * CLASSES_PER_DOUBLING) return (size + this.quantum - 1) & -this.quantum;
    if (size > 2 ** 30) {
      const step = 2 ** Math.floor(Math.log2(size - 1)) / CLASSES_PER_DOUBLING;
      return Math.ceil(size / step) * step;
    }
    const step = (1 << (31 - Math.clz32(size - 1))) / CLASSES_PER_DOUBLING;
    return (size + step - 1) & -step;
  }

  string(length: number): number {
    return length < SHORT_STRING ? this.shortStrings[length] : this.block(stringSize(length));
  }
}
