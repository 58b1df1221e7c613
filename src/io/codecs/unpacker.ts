import { DamageError, locate, UnsupportedError } from '../../base/errors.js';
import { decodedFrom, Input, memoryBytes, type Progress } from '../input/input.js';
import { spoolStream } from '../input/spool.js';
import type { Chunks, CodecLayer } from './codec.js';
import { compressionOf } from './compression.js';
import { dragonflyBlocksOf } from './dragonfly-blocks.js';
import { encryptionOf } from './encryption.js';
import { captureOf } from './replication-capture.js';
import type { DecryptOptions } from './stack.js';

/** Guards against compression bombs: a source may unpack to `base` bytes, plus `ratio` for each byte of its files. */
interface UnpackingLimit {
  base: number;
  ratio: number;
}

export interface UnpackOptions extends DecryptOptions {
  onProgress?: Progress;
}

const LIMIT: UnpackingLimit = { base: 2 ** 30, ratio: 1100 };
const MAX_LAYERS = 8;
const MIN_FILLER = 2 ** 16;

/**
 * Whether a chunk is one byte repeated. No source begins that way, but most compression bombs do, so they can be
 * refused early.
 */
function isFiller(chunk: Buffer): boolean {
  return chunk.length >= MIN_FILLER && chunk.every((byte) => byte === chunk[0]);
}

/** Removes the compression and framing from the files of one source, within an UnpackingLimit. */
export class Unpacker {
  private allowed: number;
  private unpacked = 0;

  constructor(
    private readonly options: UnpackOptions = {},
    private readonly limit = LIMIT,
  ) {
    this.allowed = limit.base;
  }

  /** Returns `input` itself if it is plain. Otherwise closes it, and returns its decoded content. */
  async decode(input: Input): Promise<Input> {
    const { codecs = [] } = input.origin;
    if (codecs.length === 0) this.allowed += this.limit.ratio * input.size;
    input.progress = this.options.onProgress;
    let inner: Input;
    try {
      if (codecs.length > MAX_LAYERS) throw new UnsupportedError(`it is wrapped more than ${MAX_LAYERS} times over`);
      const layer =
        (await encryptionOf(input, this.options)) ??
        compressionOf(input) ??
        captureOf(input) ??
        dragonflyBlocksOf(input);
      if (!layer) return input;
      inner = await this.contentOf(input, layer);
    } catch (error) {
      input.close();
      throw locate(error, { file: input.name });
    }
    input.close();
    return this.decode(inner);
  }

  /** Counts unpacked bytes against the limit. */
  count(bytes: number): void {
    this.unpacked += bytes;
    if (this.unpacked > this.allowed) {
      throw new UnsupportedError(`it unpacks to more than ${this.allowed} bytes, which is the limit for its size`, {
        hint: 'If you trust it, unpack it yourself and pipe it in, with - as the source.',
      });
    }
  }

  private contentOf(input: Input, { name, content }: CodecLayer): Promise<Input> {
    return spoolStream(this.limited(content()), decodedFrom(name, input.origin));
  }

  private async *limited(chunks: Chunks): AsyncIterable<Buffer> {
    let isFirst = true;
    for await (const chunk of chunks) {
      if (isFirst && isFiller(chunk)) throw new DamageError('what is in it begins with one byte over and over');
      isFirst = false;
      this.count(chunk.length);
      yield chunk;
    }
  }
}

/** Removes whatever encryption and compression some bytes have. `name` is for errors. */
export async function decodeBytes(content: Buffer, name: string, options: DecryptOptions): Promise<Buffer> {
  const input = await new Unpacker(options).decode(new Input({ name, modifiedAt: 0 }, memoryBytes(content)));
  try {
    return input.peek(0, input.size);
  } finally {
    input.close();
  }
}
