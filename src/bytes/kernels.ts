import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

interface KernelExports {
  memory: WebAssembly.Memory;
  crc64(previous: bigint, start: number, end: number): bigint;
  lzfCompress(input: number, inputEnd: number, output: number): number;
  lzfDecompress(input: number, inputEnd: number, history: number, output: number, outputEnd: number): number;
  lzfInputReached(): number;
}

/** The most that one call works on. V8 optimises a kernel only between calls, and this much stays in cache. */
export const CHUNK = 256 * 1024;
/** Two work areas of twice CHUNK each, above the kernels' own tables. */
export const INPUT = 2 * CHUNK;
export const OUTPUT = 4 * CHUNK;

const wasm = readFileSync(createRequire(import.meta.url).resolve('#kernels.wasm'));

export const kernels = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports as unknown as KernelExports;
/** The kernels' memory, which never grows. */
export const kernelMemory: Buffer = Buffer.from(kernels.memory.buffer);
