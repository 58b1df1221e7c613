import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { TruncatedError } from '../../base/errors.js';
import { ByteReader, type ByteSource } from '../../cursors/byte-reader.js';
import { RememberingSource } from '../../cursors/remembering-source.js';
import { sleep } from '../../runtime/sleep.js';
import { fileError } from '../file-error.js';

/** Reports how far a pass over a file has come. It is called often and synchronously, so it must be cheap. */
export type Progress = (file: string, done: number, total: number) => void;

export interface InputOrigin {
  /** For messages. */
  name: string;
  /** Unix milliseconds. */
  modifiedAt: number;
  /** The file that the bytes come from, as it was when it was opened. */
  file?: { path: string; stats: Stats };
  /** The codecs that were decoded to get at the bytes, such as `gzip`, outermost first. */
  codecs?: readonly string[];
}

/** The name under which the conversion of typed commands to a log is listed among the codecs. */
export const TYPED_COMMANDS = 'typed commands';

export function decodedFrom(codec: string, origin: InputOrigin): InputOrigin {
  return { ...origin, codecs: [...(origin.codecs ?? []), codec] };
}

export interface OpenBytes extends ByteSource {
  /** The open file and the offset of the bytes in it, unless they are in memory. */
  readonly location?: { descriptor: number; start: number };
  close(): void;
}

/** What another thread needs in order to read an input, for as long as that stays open. */
export interface SharedInput {
  name: string;
  descriptor: number;
  start: number;
  size: number;
}

/** The bytes of one file, readable at any offset and any number of times. Their size is fixed when they are opened. */
export class Input {
  progress: Progress | undefined = undefined;
  /** Reference count: this input and its excerpts, as far as they are still open. */
  private users = 1;

  constructor(
    readonly origin: InputOrigin,
    private readonly bytes: OpenBytes,
  ) {}

  get name(): string {
    return this.origin.name;
  }

  get size(): number {
    return this.bytes.size;
  }

  /** A reader for a sequential pass from `offset` on. It reports progress. */
  reader(offset = 0): ByteReader {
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
    const content = Buffer.alloc(Math.max(Math.min(length, this.size - from), 0));
    return content.subarray(0, this.bytes.read(content, 0, content.length, from));
  }

  /** Like `peek`, as latin1 text, for matching against a regular expression. */
  peekText(offset: number, length: number): string {
    return this.peek(offset, length).toString('latin1');
  }

  /** A range of the bytes, in chunks that the caller may keep. */
  *chunks(start = 0, end = this.size): Iterable<Buffer> {
    for (let offset = start; offset < end; ) {
      this.progress?.(this.name, offset, this.size);
      const chunk = this.peek(offset, Math.min(end - offset, CHUNK_SIZE));
      if (chunk.length === 0) throw new TruncatedError('the file shrank while it was being read', { file: this.name });
      offset += chunk.length;
      yield chunk;
    }
  }

  /** A range of the bytes as an input of its own, which stays readable when this one is closed. */
  excerpt(origin: InputOrigin, start: number, size: number): Input {
    this.users++;
    const read: ByteSource['read'] = (target, at, length, offset) =>
      this.bytes.read(target, at, Math.max(Math.min(length, size - offset), 0), start + offset);
    const outer = this.bytes.location;
    const location = outer && { ...outer, start: outer.start + start };
    return new Input(origin, { size, read, location, close: () => this.close() });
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

/** `size` bytes of an open file. Closing them closes it. */
export function descriptorBytes(descriptor: number, size: number, name: string): OpenBytes {
  return {
    size,
    location: { descriptor, start: 0 },
    read(target, at, length, offset): number {
      try {
        return readSync(descriptor, target, at, length, offset);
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
export function sharedInput({ name, descriptor, start, size }: SharedInput): Input {
  const origin = { name, modifiedAt: 0 };
  return new Input(origin, descriptorBytes(descriptor, start + size, name)).excerpt(origin, start, size);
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
