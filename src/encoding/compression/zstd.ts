// libzstd's streaming decoder, from the WebAssembly inside `zstddec`. That package's own interface hides libzstd's
// errors, and keeps its default limit of 128 MiB on the window.
import { readFileSync } from 'node:fs';
import { type ToolError, UnsupportedError } from '../../base/errors.js';
import { resolveFile } from '../../runtime/on-first-use.js';
import { patchBinary } from '../../wasm/patch-binary.js';
import { corrupt, cutOff, ZSTD_MAGIC } from './frames.js';

/** The exports of libzstd's module. Numbers are addresses in `memory`, or sizes. */
interface Libzstd {
  memory: WebAssembly.Memory;
  malloc(size: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Returns 0 at a frame's end, and an error's code negated. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const ERROR = { windowTooLarge: 16, checksum: 22, dictionary: 32, allocation: 64 } as const;
/**
 * The patch that raises the window limit: `i32.const 2^27 + 1`, a new context's default, becomes `i32.const 2^31 - 1`.
 */
const RAISED_WINDOW_LIMIT = { of: 'zstddec', find: '41818080c000', replace: '41ffffffff07' };
/** A frame begins:  magic | flags | window, unless the flags say that it is the content's size */
const FRAME = { flags: 4, window: 5, singleSegment: 0x20 } as const;
/** A 32-bit libzstd refuses a header that asks for more. The byte holds the exponent, less 10, above three other bits. */
const MAX_WINDOW = { size: 2 ** 30, byte: (30 - 10) << 3 } as const;
const CHUNK_SIZE = 256 * 1024;
/** ZSTD_inBuffer and ZSTD_outBuffer are three words:  address | size | position */
const CURSOR_SIZE = 12;
const MAX_IDLE_MEMORY = 64 * 2 ** 20;

let loaded: Libzstd | undefined;

function load(): Libzstd {
  const [base64] = /AGFzbQ[\w+/=]+/.exec(readFileSync(resolveFile('zstddec/stream'), 'latin1')) as RegExpExecArray;
  const code = Buffer.from(base64, 'base64');
  patchBinary(code, RAISED_WINDOW_LIMIT);
  const env = { emscripten_notify_memory_growth(): void {} };
  return new WebAssembly.Instance(new WebAssembly.Module(code), { env }).exports as unknown as Libzstd;
}

function explained(code: number, isPastWindow: boolean): ToolError {
  const unsupported = (need: string, option: string): ToolError =>
    new UnsupportedError(`the zstd stream needs ${need}`, {
      hint: `Pipe it in: \`zstd -dc ${option} FILE | redis-tool COMMAND -\`.`,
    });
  if (code === ERROR.dictionary) return unsupported('a dictionary', '-D DICTIONARY');
  if (code === ERROR.allocation || code === ERROR.windowTooLarge || isPastWindow) {
    return unsupported('more memory for its window than is to be had', '--long=31');
  }
  return corrupt('zstd', code === ERROR.checksum ? 'its checksum is wrong' : 'it cannot be decoded');
}

class Decoder {
  private readonly context: number;
  /** The address of an allocation that holds ZSTD_inBuffer, ZSTD_outBuffer, and then their two chunks. */
  private readonly area: number;
  /** Whether the frame's window was narrowed to MAX_WINDOW, and how many bytes it has decoded to so far. */
  private frame = { isNarrowed: false, size: 0 };
  isBetweenFrames = true;

  constructor(private readonly zstd: Libzstd) {
    this.context = zstd.ZSTD_createDCtx();
    this.area = zstd.malloc(2 * (CURSOR_SIZE + CHUNK_SIZE));
  }

  /**
   * Yields decoded bytes, borrowed, and returns how much of `chunk` it consumed. Unless `isLast`, it leaves a frame whose header
   * is cut by the end of the chunk for the next call.
   */
  *decode(chunk: Buffer, isLast: boolean): Generator<Buffer, number> {
    const [input, output] = [this.area, this.area + CURSOR_SIZE];
    const inputChunk = output + CURSOR_SIZE;
    const outputChunk = inputChunk + CHUNK_SIZE;
    this.memory().set(chunk, inputChunk);
    this.cursor(input).set([inputChunk, chunk.length, 0]);
    for (let taken = 0, isOutputFull = false; ; taken = this.cursor(input)[2]) {
      if (this.isBetweenFrames) {
        if (chunk.length - taken <= (isLast ? 0 : FRAME.window)) return taken;
        this.beginFrame(this.memory().subarray(inputChunk + taken, inputChunk + chunk.length));
      } else if (taken === chunk.length && !isOutputFull) return taken;
      this.cursor(output).set([outputChunk, CHUNK_SIZE, 0]);
      const result = this.zstd.ZSTD_decompressStream(this.context, output, input);
      const { isNarrowed, size } = this.frame;
      if (result < 0) throw explained(-result, isNarrowed && size + CHUNK_SIZE > MAX_WINDOW.size);
      const given = this.cursor(output)[2];
      this.frame.size += given;
      this.isBetweenFrames = result === 0;
      isOutputFull = given === CHUNK_SIZE;
      if (given > 0) yield this.memory().subarray(outputChunk, outputChunk + given);
    }
  }

  close(): void {
    this.zstd.ZSTD_freeDCtx(this.context);
    this.zstd.free(this.area);
  }

  /**
   * Narrows a frame's window to MAX_WINDOW. From a pipe, `zstd --long=31` asks for 2 GiB whatever the size, and less
   * will do unless a match reaches further back.
   */
  private beginFrame(bytes: Buffer): void {
    const hasWindow =
      bytes.length > FRAME.window && bytes.readUInt32LE() === ZSTD_MAGIC && !(bytes[FRAME.flags] & FRAME.singleSegment);
    this.frame = { isNarrowed: hasWindow && bytes[FRAME.window] > MAX_WINDOW.byte, size: 0 };
    if (this.frame.isNarrowed) bytes[FRAME.window] = MAX_WINDOW.byte;
  }

  /** Views are made anew for each use, since they go stale when the memory grows. */
  private memory(): Buffer {
    return Buffer.from(this.zstd.memory.buffer);
  }

  private cursor(address: number): Uint32Array {
    return new Uint32Array(this.zstd.memory.buffer, address, CURSOR_SIZE / Uint32Array.BYTES_PER_ELEMENT);
  }
}

/** Compressed bytes, in a file or in memory. */
interface Compressed {
  readonly size: number;
  /** The lesser of `end` and the size, where the whole size is not known beforehand. */
  sizeUpTo?(end: number): number;
  chunks(start: number, end: number): Iterable<Buffer>;
}

/** Decodes all the frames from `start` on. */
export function* unzstd(input: Compressed, start: number): Iterable<Buffer> {
  for (const chunk of unzstdBorrowed(input, start)) yield Buffer.from(chunk);
}

/** Like `unzstd`, but a chunk is valid only until the next is asked for. The same holds for those of `input`. */
export function* unzstdBorrowed(input: Compressed, start: number): Iterable<Buffer> {
  loaded ??= load();
  const zstd = loaded;
  const decoder = new Decoder(zstd);
  try {
    const sizeUpTo = (end: number): number => input.sizeUpTo?.(end) ?? Math.min(end, input.size);
    for (let offset = start; offset < sizeUpTo(offset + 1); ) {
      const [chunk] = input.chunks(offset, sizeUpTo(offset + CHUNK_SIZE));
      offset += yield* decoder.decode(chunk, chunk.length < CHUNK_SIZE);
    }
    if (!decoder.isBetweenFrames) throw cutOff('zstd');
  } finally {
    decoder.close();
    // WebAssembly memory never shrinks.
    if (zstd.memory.buffer.byteLength > MAX_IDLE_MEMORY) loaded = undefined;
  }
}
