import { withWords } from '../base/words.js';

/** The build puts in the compiled kernels, in base64. */
declare const KERNELS: string;

/** Two columns of positions, which count from `origin`. */
export type KernelRanges = [origin: number, starts: number, ends: number, count: number];

interface Kernels {
  /** It never grows. */
  memory: Buffer;
  absorb(state: number, start: number, end: number): void;
  absorbEach(...args: [...KernelRanges, state: number, out: number]): void;
  crc64(previous: bigint, start: number, end: number): bigint;
  escapeAscii(input: number, inputEnd: number, output: number): number;
  gather(...args: [...KernelRanges, places: number, out: number]): void;
  hashEach(...args: [...KernelRanges, seed: number, out: number]): void;
  hasDistinctNames(start: number, end: number, names: number, width: number): number;
  learnForm(name: number, length: number, words: number): void;
  lzfCompress(input: number, inputEnd: number, output: number): number;
  lzfDecompress(input: number, inputEnd: number, history: number, output: number, outputEnd: number): number;
  lzfDecompressWhole(input: number, inputEnd: number, output: number, outputEnd: number): number;
  lzfInputReached(): number;
  scanKeys(
    origin: number,
    from: number,
    stop: number,
    to: number,
    depth: number,
    stopsBeforeAux: number,
    columns: number,
    capacity: number,
    scratch: number,
    scratchSize: number,
  ): number;
  shapeEach(...args: [...KernelRanges, depth: number, byteClasses: number, seed: number, out: number]): void;
  skipKnownCommands(start: number, limit: number): number;
  skippedCommands(): number;
}

/** The most that one call works on. V8 optimises a kernel only between calls, and this much stays in cache. */
export const CHUNK = 256 * 1024;
/** Two work areas of twice CHUNK each, above the kernels' own tables. A kernel may use the 16 KiB before each. */
export const INPUT = 2 * CHUNK;
export const OUTPUT = 4 * CHUNK;
/** A CHUNK for `kernelColumn`. */
export const COLUMNS = 6 * CHUNK;
/** A CHUNK for `kernelInput`, and some slack. */
export const RUN = 7 * CHUNK;

let loaded: Kernels | undefined;

function load(): Kernels {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(KERNELS, 'base64')));
  return { ...exports, memory: withWords(Buffer.from((exports.memory as WebAssembly.Memory).buffer)) } as Kernels;
}

/** They are loaded on first use, because under `ulimit -v` the command line must first start Node anew. */
export function kernels(): Kernels {
  loaded ??= load();
  return loaded;
}
