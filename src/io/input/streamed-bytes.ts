// Bytes that arrive in order and are kept only for a while: those of a pipe, a download or a decoder.
import { locate, ReadOnceError } from '../../base/errors.js';
import { builtin } from '../../runtime/on-first-use.js';
import { Input, type InputOrigin, type OpenBytes, type Stream } from './input.js';
import { MAX_IN_MEMORY } from './spool.js';

/** Each call of `next` may hand back an earlier chunk, for its memory to be used again. */
export type ChunkStream = Iterator<Buffer, unknown, Buffer | undefined>;

export interface StreamSource {
  /** Starts at the first byte. */
  open(): ChunkStream;
  /** Whether `open` may be called again. */
  canRestart: boolean;
  /** If it is known beforehand. */
  size?: number;
  close?(): void;
}

interface Chunk {
  start: number;
  bytes: Buffer;
}

/** The first bytes are always kept, since formats and faults are recognised by them. */
const HEAD_SIZE = 2 ** 20;
/** For a longer key, a stream that can start again does so. */
const MAX_KEPT_IF_RESTARTABLE = 256 * 2 ** 20;
/** A damaged length can make all the rest of a stream look like one key, which must not exhaust the memory. */
const MAX_SHARE_OF_MEMORY = 1 / 4;

function memoryLimit(): number {
  const total = builtin('os').totalmem();
  return MAX_SHARE_OF_MEMORY * Math.min(total, process.constrainedMemory() || total);
}

/** The chunk that has the byte at `offset`, which must be in one of them. */
function chunkAt(chunks: readonly Chunk[], offset: number): Chunk {
  let [low, high] = [0, chunks.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (chunks[middle].start <= offset) low = middle;
    else high = middle - 1;
  }
  return chunks[low];
}

/**
 * Makes a stream readable at any offset, as a file is. It keeps the latest MAX_IN_MEMORY bytes and those from
 * `keptFrom` on. A read before that starts the stream again, or throws if it cannot.
 */
class StreamedBytes implements OpenBytes, Stream {
  readonly stream: Stream = this;
  readonly canRestart: boolean;
  keptFrom = Number.POSITIVE_INFINITY;
  knownSize: number | undefined;
  sizeSoFar = 0;
  private readonly head: Chunk[] = [];
  private headEnd = 0;
  private recent: Chunk[] = [];
  private readonly spare: Buffer[] = [];
  private chunks: ChunkStream | undefined = undefined;
  /** The offset after the latest chunk. */
  private end = 0;
  /** An iterator that has thrown only says that it is done, which must not be taken for the end of the stream. */
  private failure: unknown = undefined;
  private maxKept: number | undefined = undefined;

  constructor(
    private readonly source: StreamSource,
    private readonly file: string,
  ) {
    this.canRestart = source.canRestart;
    this.knownSize = source.size;
  }

  /** Unless it is known, this reads to the end. */
  get size(): number {
    return this.sizeUpTo(Number.POSITIVE_INFINITY);
  }

  readonly sizeUpTo = (end: number): number => {
    while (this.knownSize === undefined && this.sizeSoFar < end) this.advance();
    return Math.min(end, this.knownSize ?? end);
  };

  read(target: Buffer, at: number, length: number, offset: number): number {
    const end = this.sizeUpTo(offset + length);
    let from = offset;
    while (from < end) {
      const { start, bytes } = from < this.headEnd ? chunkAt(this.head, from) : this.reach(from);
      from += bytes.copy(target, at + from - offset, from - start, Math.min(end - start, bytes.length));
    }
    return from - offset;
  }

  close(): void {
    this.chunks?.return?.();
    this.source.close?.();
  }

  private reach(offset: number): Chunk {
    if (offset < (this.recent[0]?.start ?? this.end)) this.restart();
    while (this.end <= offset)
      if (!this.advance()) throw this.goesBack('it has become shorter since it was first read');
    return chunkAt(this.recent, offset);
  }

  private restart(): void {
    if (!this.canRestart) throw this.goesBack('the job must read a part of it again, which a pipe does not allow');
    this.chunks?.return?.();
    this.chunks = this.failure = undefined;
    this.recent = [];
    this.end = 0;
  }

  private goesBack(problem: string): ReadOnceError {
    return new ReadOnceError(problem, { file: this.file, hint: 'Save it as a file, and name that.' });
  }

  /** Takes one more chunk, and says whether there was one. */
  private advance(): boolean {
    if (this.failure) throw this.failure;
    try {
      this.chunks ??= this.source.open();
      const { done, value: bytes } = this.chunks.next(this.spare.pop());
      if (done) this.knownSize = this.end;
      else if (bytes.length > 0) this.add({ start: this.end, bytes });
      return !done;
    } catch (error) {
      this.failure = locate(error, { file: this.file });
      throw error;
    }
  }

  private add(chunk: Chunk): void {
    const { recent } = this;
    this.end += chunk.bytes.length;
    this.sizeSoFar = Math.max(this.sizeSoFar, this.end);
    if (chunk.start === this.headEnd && chunk.start < HEAD_SIZE) {
      this.head.push(chunk);
      this.headEnd = this.end;
    }
    recent.push(chunk);
    this.maxKept ??= Math.min(memoryLimit(), this.canRestart ? MAX_KEPT_IF_RESTARTABLE : Number.POSITIVE_INFINITY);
    const wantedFrom = Math.min(chunk.start - MAX_IN_MEMORY, Math.max(this.keptFrom, this.end - this.maxKept));
    while (recent.length > 1 && recent[1].start <= wantedFrom) {
      const { start, bytes } = recent.shift() as Chunk;
      if (start >= this.headEnd && this.spare.length === 0) this.spare.push(bytes);
    }
  }
}

export function streamedInput(origin: InputOrigin, source: StreamSource): Input {
  return new Input(origin, new StreamedBytes(source, origin.name));
}

/** Whether a stream is short enough to be held in memory. */
export function isShort(input: Input): boolean {
  return input.sizeUpTo(MAX_IN_MEMORY + 1) <= MAX_IN_MEMORY;
}
