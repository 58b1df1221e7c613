import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { TruncatedError } from '../../base/errors.js';
import { ByteReader, type ByteSource } from '../../cursors/byte-reader.js';
import { RememberingSource } from '../../cursors/remembering-source.js';
import { sleep } from '../../runtime/sleep.js';
import { fileError } from '../file-error.js';
import { applyScratchKey } from './scratch-cipher.js';

/** Reports how far a pass over a file has come. It is called often and synchronously, so it must be cheap. */
export type Progress = (file: string, done: number, total: number) => void;

export interface InputOrigin {
  /** For messages. */
  name: string;
  /** Unix milliseconds. */
  modifiedAt: number;
  /** The file that the bytes come from, as it was when it was opened. */
  file?: { path: string; stats: Stats };
  /** Whether the bytes come from a bucket or a web server. */
  isObject?: boolean;
  etag?: string;
  /** The codecs that were decoded to get at the bytes, such as `gzip`, outermost first. */
  codecs?: readonly string[];
  /** If the bytes were made of typed commands: the line of each command, by its number less one. */
  commandLines?: { lines: Uint32Array };
}

/** The name under which the conversion of typed commands to a log is listed among the codecs. */
export const TYPED_COMMANDS = 'typed commands';

export function decodedFrom(codec: string, origin: InputOrigin): InputOrigin {
  return { ...origin, codecs: [...(origin.codecs ?? []), codec] };
}

/** An open file, the offset of some bytes in it, and its key if it is a scratch file. */
interface FileLocation {
  descriptor: number;
  start: number;
  key?: Uint8Array;
}

/** The state of bytes that arrive in order, and of which only the latest are kept. */
export interface Stream {
  /** Whether earlier bytes can be had again, at the cost of all that come before them. */
  readonly canRestart: boolean;
  /** The offset from which bytes are kept however far the stream has moved on, as far as memory allows. */
  keptFrom: number;
  readonly knownSize: number | undefined;
  readonly sizeSoFar: number;
}

export interface OpenBytes extends ByteSource {
  /** Where the bytes are, if they are in a file. */
  readonly location?: FileLocation;
  readonly stream?: Stream;
  close(): void;
}

/** What another thread needs in order to read an input, for as long as that stays open. */
export interface SharedInput extends FileLocation {
  name: string;
  size: number;
}

/**
 * The bytes of one file, readable at any offset and any number of times. Their size is fixed when they are opened. Only
 * a job that has asked for one is given a `stream`, in which going back is slow or fails.
 */
export class Input {
  progress: Progress | undefined = undefined;
  /** The bytes that a job may hold about its data. */
  budget = Infinity;
  /** Reference count: this input and its excerpts, as far as they are still open. */
  private users = 1;

  constructor(
    readonly origin: InputOrigin,
    private readonly bytes: OpenBytes,
  ) {}

  get name(): string {
    return this.origin.name;
  }

  /** A stream is read to its end for this. */
  get size(): number {
    return this.bytes.size;
  }

  /** The size, unless this is a stream that has yet to show it. */
  get knownSize(): number | undefined {
    return this.stream ? this.stream.knownSize : this.size;
  }

  get stream(): Stream | undefined {
    return this.bytes.stream;
  }

  get canReread(): boolean {
    return this.stream?.canRestart ?? true;
  }

  /** The lesser of `end` and the size. A stream is read no further for it. */
  sizeUpTo(end: number): number {
    return this.bytes.sizeUpTo?.(end) ?? Math.min(end, this.size);
  }

  /** A reader for a sequential pass from `offset` on. It reports progress. */
  reader(offset = 0): ByteReader {
    if (this.knownSize === undefined) return new ByteReader(this.bytes, offset);
    const { bytes, size } = this;
    const read: ByteSource['read'] = (target, at, length, from) => {
      this.progress?.(this.name, from, size);
      return bytes.read(target, at, length, from);
    };
    return new ByteReader({ read, size }, offset);
  }

  /** A reader for short random reads. It reports no progress. */
  seekingReader(): ByteReader {
    return new ByteReader(this.bytes);
  }

  /** Like `seekingReader`, but it caches what it reads, for places that are read again. */
  revisitingReader(): ByteReader {
    return new ByteReader(new RememberingSource(this.bytes));
  }

  /** Up to `length` bytes. A negative offset counts from the end. */
  peek(offset: number, length: number): Buffer {
    const from = offset < 0 ? Math.max(this.size + offset, 0) : offset;
    const content = Buffer.alloc(Math.max(this.sizeUpTo(from + length) - from, 0));
    return content.subarray(0, this.bytes.read(content, 0, content.length, from));
  }

  /** Like `peek`, as latin1 text, for matching against a regular expression. */
  peekText(offset: number, length: number): string {
    return this.peek(offset, length).toString('latin1');
  }

  /** Reads from `offset` on, as a step of a pass, and returns the part of `room` that it filled. */
  readInto(room: Buffer, offset: number): Buffer {
    if (this.knownSize !== undefined) this.progress?.(this.name, offset, this.knownSize);
    const count = this.bytes.read(room, 0, Math.max(this.sizeUpTo(offset + room.length) - offset, 0), offset);
    if (count === 0)
      throw new TruncatedError('the file shrank while it was being read', {
        file: this.name,
        hint: 'Try again once nothing is writing to it, or read a copy.',
      });
    return room.subarray(0, count);
  }

  /** A range of the bytes, in chunks that the caller may keep. */
  *chunks(start = 0, end = this.knownSize): Iterable<Buffer> {
    for (let offset = start; offset < (end ?? this.sizeUpTo(offset + 1)); ) {
      const chunk = this.readInto(Buffer.alloc(Math.min((end ?? Infinity) - offset, CHUNK_SIZE)), offset);
      offset += chunk.length;
      yield chunk;
    }
  }

  /** A range of the bytes as an input of its own, which stays readable when this one is closed. */
  excerpt(origin: InputOrigin, start: number, size: number): Input {
    const close = this.retain();
    const read: ByteSource['read'] = (target, at, length, offset) =>
      this.bytes.read(target, at, Math.max(Math.min(length, size - offset), 0), start + offset);
    const outer = this.bytes.location;
    const location = outer && { ...outer, start: outer.start + start };
    return new Input(origin, { size, read, location, close });
  }

  /** Keeps it open until the function that this returns is called as well as `close`. */
  retain(): () => void {
    this.users++;
    return () => this.close();
  }

  share(): SharedInput | undefined {
    const { location } = this.bytes;
    return location && { ...location, name: this.name, size: this.size };
  }

  close(): void {
    if (--this.users === 0) this.bytes.close();
  }
}

const CHUNK_SIZE = 256 * 1024;

/** `size` bytes of an open file. Closing them closes it. `key` is that of a scratch file. */
export function descriptorBytes(descriptor: number, size: number, name: string, key?: Uint8Array): OpenBytes {
  return {
    size,
    location: { descriptor, start: 0, key },
    read(target, at, length, offset): number {
      try {
        const count = readSync(descriptor, target, at, length, offset);
        return key ? applyScratchKey(key, target.subarray(at, at + count), offset).copy(target, at) : count;
      } catch (error) {
        throw fileError(error, 'read', name);
      }
    },
    close: () => closeSync(descriptor),
  };
}

export function memoryBytes(content: Buffer): OpenBytes {
  return {
    size: content.length,
    read: (target, at, length, offset) => content.copy(target, at, offset, offset + length),
    close(): void {},
  };
}

/** It must not be closed: the descriptor is its owner's. */
export function sharedInput({ name, descriptor, start, size, key }: SharedInput): Input {
  const origin = { name, modifiedAt: 0 };
  return new Input(origin, descriptorBytes(descriptor, start + size, name, key)).excerpt(origin, start, size);
}

const SYSTEM_PAGE = 4096;
const LONGEST_WRITE_MILLISECONDS = 250;

/**
 * While a server appends to a file, its size goes up a page at a time, and such a size would cut a command in two. So a
 * file that has just been written and ends on a page boundary gets a moment for the write to end.
 */
function statsBetweenWrites(descriptor: number): Stats {
  for (let waited = 0; ; waited++) {
    const stats = fstatSync(descriptor);
    const isFresh = Math.abs(Date.now() - stats.mtimeMs) < LONGEST_WRITE_MILLISECONDS;
    if (stats.size === 0 || stats.size % SYSTEM_PAGE !== 0 || !isFresh || waited === LONGEST_WRITE_MILLISECONDS)
      return stats;
    sleep(1);
  }
}

/** Opens a regular file. */
export function openFile(path: string): Input {
  try {
    const descriptor = openSync(path, 'r');
    const stats = statsBetweenWrites(descriptor);
    const origin = { name: path, modifiedAt: Math.floor(stats.mtimeMs), file: { path, stats } };
    return new Input(origin, descriptorBytes(descriptor, stats.size, path));
  } catch (error) {
    throw fileError(error, 'open', path);
  }
}
