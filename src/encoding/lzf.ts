import { DamageError } from '../base/errors.js';
import { copyBytes, type Slice } from '../base/slice.js';
import type { ByteWriter } from '../cursors/byte-writer.js';
import { kernelInput } from '../wasm/kernel-input.js';
import { CHUNK, INPUT, kernels, OUTPUT } from '../wasm/kernels.js';

export { LZF_MAX_RATIO } from '../wasm/constants.js';

/** How far back a token can reach. */
const HISTORY = 8192;

const invalid = (): DamageError => new DamageError('a compressed string is not valid LZF');

function decompressInChunks({ bytes, start, end }: Slice, output: Buffer, size: number): boolean {
  const { memory } = kernels();
  let read = start;
  let written = 0;
  while (read < end) {
    const inputLength = Math.min(end - read, CHUNK);
    copyBytes(bytes, read, read + inputLength, memory, INPUT);
    const history = Math.min(written, HISTORY);
    copyBytes(output, written - history, written, memory, OUTPUT - history);
    const room = Math.min(size - written, CHUNK);
    const outputEnd = kernels().lzfDecompress(INPUT, INPUT + inputLength, OUTPUT - history, OUTPUT, OUTPUT + room);
    if (outputEnd <= OUTPUT) break;
    copyBytes(memory, OUTPUT, outputEnd, output, written);
    written += outputEnd - OUTPUT;
    read += kernels().lzfInputReached() - INPUT;
  }
  return read === end && written === size;
}

const fitsKernel = (input: Slice, size: number): boolean => size <= CHUNK && input.length <= CHUNK;

/** Decompresses `input` into the storage of `into`. It must come to exactly `size` bytes. */
export function lzfDecompress(input: Slice, size: number, into: Slice): Slice {
  if (fitsKernel(input, size)) return into.assign(lzfGlance(input, size, into));
  if (!decompressInChunks(input, into.reserve(size), size)) throw invalid();
  return into;
}

/** Like `lzfDecompress`, less a copy: the result lasts only until anything is next compressed, expanded or escaped. */
export function lzfGlance(input: Slice, size: number, into: Slice): Slice {
  if (!fitsKernel(input, size)) return lzfDecompress(input, size, into);
  const { memory, lzfDecompressWhole } = kernels();
  const at = kernelInput(input.bytes, input.start, input.end);
  if (!lzfDecompressWhole(at, at + input.length, OUTPUT, OUTPUT + size)) throw invalid();
  return into.point(memory, OUTPUT, OUTPUT + size);
}

/** How many bytes `lzfCompress` would append, for at most CHUNK. */
export function lzfSize({ bytes, start, end }: Slice): number {
  const at = kernelInput(bytes, start, end);
  return kernels().lzfCompress(at, at + end - start, OUTPUT) - OUTPUT;
}

/** Appends the LZF form of `input`, which can be slightly longer than the input. */
export function lzfCompress(input: Slice, out: ByteWriter): void {
  const { memory } = kernels();
  // LZF streams can be joined end to end, so each chunk stands alone.
  for (let at = input.start; at < input.end; at += CHUNK) {
    const length = Math.min(input.end - at, CHUNK);
    copyBytes(input.bytes, at, at + length, memory, INPUT);
    out.range(memory, OUTPUT, kernels().lzfCompress(INPUT, INPUT + length, OUTPUT));
  }
}
