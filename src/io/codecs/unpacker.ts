import { DamageError, locate, UnsupportedError } from '../../base/errors.js';
import { isAddressSpaceCapped } from '../../runtime/memory-limits.js';
import { decodedFrom, Input, type InputOrigin, memoryBytes, type Progress } from '../input/input.js';
import { MAX_IN_MEMORY, spoolStream } from '../input/spool.js';
import type { ChunkStream } from '../input/streamed-bytes.js';
import { ARMOR_START, unarmor } from './age-armor.js';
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

/** Says whether the job can read these plain bytes as a stream. */
export type StreamTest = (input: Input) => boolean;

const LIMIT: UnpackingLimit = { base: 2 ** 30, ratio: 1100 };
const MAX_LAYERS = 8;
const MIN_FILLER = 2 ** 16;
/** Less than this is mostly decompressed before a thread has started. */
const MIN_FOR_THREAD = 4 * 2 ** 20;
/** A log can have thousands of small parts. Once this much of them is in memory, all but the tiniest get a file. */
const MAX_HELD = 256 * 2 ** 20;
const MIN_FOR_FILE = 2 ** 16;

const streams = () => import('../input/streamed-bytes.js');

/**
 * Refuses content whose first chunk is one byte repeated. No source begins that way, but most compression bombs do, so
 * they can be refused early.
 */
function refuseFiller(chunk: Buffer): void {
  if (chunk.length >= MIN_FILLER && chunk.every((byte) => byte === chunk[0])) {
    throw new DamageError('it unpacks to one byte repeated over and over, and not to Redis data');
  }
}

/** Removes the encryption, compression and framing from the files of one source, within an UnpackingLimit. */
export class Unpacker {
  /** The files as they are stored. The copy of a stream takes its place. */
  private readonly stored = new Map<InputOrigin, Input>();
  private unpacked = 0;
  /** How much has been copied into memory. */
  private held = 0;

  constructor(
    private readonly options: UnpackOptions = {},
    private readonly limit = LIMIT,
  ) {}

  /**
   * Returns `input` itself if it is a plain file. Otherwise returns its content, which takes its place. That is a copy,
   * unless it is too large for memory and `canStream` accepts it.
   */
  async decode(input: Input, canStream?: StreamTest): Promise<Input> {
    const { codecs = [] } = input.origin;
    if (codecs.length === 0) this.stored.set(input.origin, input);
    input.progress = this.options.onProgress;
    let inner: Input | undefined;
    try {
      if (codecs.length > MAX_LAYERS)
        throw new UnsupportedError(`it has more than ${MAX_LAYERS} layers of compression, encryption or tar`, {
          hint: 'Unpack its outer layers yourself, and name the result.',
        });
      inner = await this.nextLayer(input, canStream);
      if (!inner) return input;
    } catch (error) {
      input.close();
      throw locate(error, { file: input.name });
    }
    input.close();
    return this.decode(inner, canStream);
  }

  /** Counts unpacked bytes against the limit. */
  count(bytes: number): void {
    this.unpacked += bytes;
    if (this.unpacked <= this.limit.base) return;
    const stored = [...this.stored.values()].reduce(
      (total, { stream, knownSize }) => total + (knownSize ?? stream?.sizeSoFar ?? 0),
      0,
    );
    const allowed = this.limit.base + this.limit.ratio * stored;
    if (this.unpacked > allowed) {
      throw new UnsupportedError(`it unpacks to more than ${allowed} bytes, which is the limit for its size`, {
        hint: 'If you trust it, unpack it yourself and pipe it in, with - as the source.',
      });
    }
  }

  /** Undefined if `input` is what the job reads. */
  private async nextLayer(input: Input, canStream: StreamTest | undefined): Promise<Input | undefined> {
    if (input.peekText(0, ARMOR_START.length) === ARMOR_START) {
      return this.streamOf(input, 'age armor', () => unarmor(input.chunks(ARMOR_START.length)));
    }
    const decrypted = await encryptionOf(input, this.options);
    if (decrypted) return this.streamOf(input, 'age', decrypted);
    const compression = compressionOf(input);
    if (compression && canStream && !isAddressSpaceCapped()) return this.decompress(input, compression);
    if (!compression && input.stream) {
      if (canStream && !(await streams()).isShort(input) && canStream(input)) return undefined;
      input.stream.keptFrom = Number.POSITIVE_INFINITY;
      return this.copy(input.chunks(), input.origin);
    }
    const layer = compression ?? captureOf(input) ?? dragonflyBlocksOf(input);
    return layer && this.copy(this.limited(layer.content()), decodedFrom(layer.name, input.origin));
  }

  private async copy(chunks: Chunks, origin: InputOrigin): Promise<Input> {
    const copy = await spoolStream(chunks, origin, this.held < MAX_HELD ? MAX_IN_MEMORY : MIN_FOR_FILE);
    if (!copy.share()) this.held += copy.size;
    return copy;
  }

  /** Decompresses on the second core, as the job reads. A small input is first tried here, into memory. */
  private async decompress(input: Input, { name, content }: CodecLayer): Promise<Input> {
    const whole = input.sizeUpTo(MIN_FOR_THREAD) < MIN_FOR_THREAD && (await this.inMemory(content()));
    if (whole) return new Input(decodedFrom(name, input.origin), memoryBytes(whole));
    const { decompressedOnThread } = await import('../threads/codec-thread.js');
    let counted = 0;
    const limited = (chunks: ChunkStream): ChunkStream => {
      let offset = 0;
      const next: ChunkStream['next'] = (spare) => {
        const result = chunks.next(spare);
        if (result.done) return result;
        if (offset === 0) refuseFiller(result.value);
        offset += result.value.length;
        // A later pass does not count again.
        this.count(Math.max(offset - counted, 0));
        counted = Math.max(offset, counted);
        return result;
      };
      return { next, return: chunks.return?.bind(chunks) };
    };
    return this.streamOf(input, name, () => limited(decompressedOnThread(input)));
  }

  private async inMemory(chunks: Chunks): Promise<Buffer | undefined> {
    const kept: Buffer[] = [];
    let size = 0;
    for await (const chunk of this.limited(chunks)) {
      kept.push(chunk);
      size += chunk.length;
      if (size > MAX_IN_MEMORY) return undefined;
    }
    return Buffer.concat(kept);
  }

  private async streamOf(input: Input, codec: string, open: () => ChunkStream): Promise<Input> {
    const { streamedInput } = await streams();
    const source = { open, canRestart: input.canReread, close: input.retain() };
    return streamedInput(decodedFrom(codec, input.origin), source);
  }

  private async *limited(chunks: Chunks): AsyncIterable<Buffer> {
    let isFirst = true;
    for await (const chunk of chunks) {
      if (isFirst) refuseFiller(chunk);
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
