import { DamageError, locate, UnsupportedError } from '../../base/errors.js';
import { type Input, type Progress, wrappedIn } from '../input/input.js';
import { spoolStream } from '../input/spool.js';
import { captureOf } from './capture.js';
import type { Chunks, Wrapping } from './codec.js';
import { compressionOf } from './compression.js';
import { dragonflyBlocksOf } from './dragonfly-blocks.js';

/** All that one source unpacks to may be `base` bytes, and `ratio` more for each byte of its files. */
export interface UnpackingLimit {
  base: number;
  ratio: number;
}

const LIMIT: UnpackingLimit = { base: 2 ** 30, ratio: 1100 };
const MAX_LAYERS = 8;
const MIN_FILLER = 2 ** 16;

/** No source begins so, but most files that are made to fill a disk do: they need not be unpacked up to the limit. */
function isFiller(chunk: Buffer): boolean {
  return chunk.length >= MIN_FILLER && chunk.every((byte) => byte === chunk[0]);
}

/** Takes the layers off the files of one source, within the limits. */
export class Unpacker {
  private allowed: number;
  private unpacked = 0;

  constructor(
    private readonly progress?: Progress,
    private readonly limit = LIMIT,
  ) {
    this.allowed = limit.base;
  }

  /** The input itself, or else what is in it. It is closed unless it is returned. */
  async unwrap(input: Input): Promise<Input> {
    const { wrappers = [] } = input.origin;
    if (wrappers.length === 0) this.allowed += this.limit.ratio * input.size;
    input.progress = this.progress;
    let inner: Input;
    try {
      if (wrappers.length > MAX_LAYERS) throw new UnsupportedError(`it is wrapped more than ${MAX_LAYERS} times over`);
      const wrapping = compressionOf(input) ?? captureOf(input) ?? dragonflyBlocksOf(input);
      if (!wrapping) return input;
      inner = await this.contentOf(input, wrapping);
    } catch (error) {
      input.close();
      throw locate(error, { file: input.name });
    }
    input.close();
    return this.unwrap(inner);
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

  private contentOf(input: Input, { name, content }: Wrapping): Promise<Input> {
    return spoolStream(this.limited(content()), wrappedIn(name, input.origin));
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
