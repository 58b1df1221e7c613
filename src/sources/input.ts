import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { ByteReader, type ByteSource } from '../bytes/byte-reader.js';
import { fileError } from './file-error.js';

/** Told how far a pass over a file has come. It is called often, from inside the work. */
export type Progress = (file: string, done: number, total: number) => void;

export interface InputOrigin {
  /** For messages. */
  name: string;
  /** Unix milliseconds. */
  modifiedAt: number;
  /** The file as it was when it was opened, if the bytes are just that file's. */
  file?: { path: string; stats: Stats };
}

export interface OpenBytes extends ByteSource {
  close(): void;
}

/** The bytes of one file, readable at any offset and any number of times. Their size is fixed when they are opened. */
export class Input {
  progress: Progress | undefined;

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

  /** For a pass from `offset` on. */
  reader(offset = 0): ByteReader {
    const { bytes, size } = this;
    const read: ByteSource['read'] = (target, at, length, from) => {
      this.progress?.(this.name, from, size);
      return bytes.read(target, at, length, from);
    };
    return new ByteReader({ read, size }, offset);
  }

  /** For short reads here and there. */
  seekingReader(): ByteReader {
    return new ByteReader(this.bytes, 0, SEEKING_WINDOW);
  }

  /** Up to `length` bytes. A negative offset counts from the end. */
  peek(offset: number, length: number): Buffer {
    const from = offset < 0 ? Math.max(this.size + offset, 0) : offset;
    const content = Buffer.alloc(Math.max(Math.min(length, this.size - from), 0));
    return content.subarray(0, this.bytes.read(content, 0, content.length, from));
  }

  close(): void {
    this.bytes.close();
  }
}

const SEEKING_WINDOW = 4096;

/** `size` bytes of an open file. Closing them closes it. */
export function descriptorBytes(descriptor: number, size: number, name: string): OpenBytes {
  return {
    size,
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

/** Opens a regular file. */
export function openFile(path: string): Input {
  try {
    const descriptor = openSync(path, 'r');
    const stats = fstatSync(descriptor);
    const origin = { name: path, modifiedAt: Math.floor(stats.mtimeMs), file: { path, stats } };
    return new Input(origin, descriptorBytes(descriptor, stats.size, path));
  } catch (error) {
    throw fileError(error, 'open', path);
  }
}
