import { closeSync, open, read, readSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { promisify } from 'node:util';
import { fileError, withFileErrors } from '../file-error.js';
import { whenReady } from '../output/write-fully.js';
import type { Input, InputOrigin } from './input.js';
import { MAX_IN_MEMORY } from './spool.js';
import { type ChunkStream, streamedInput } from './streamed-bytes.js';

const STANDARD_INPUT = 0;
const CHUNK_SIZE = 256 * 1024;

async function readSome(descriptor: number, chunk: Buffer, at: number): Promise<number> {
  for (;;) {
    try {
      return (await promisify(read)(descriptor, chunk, at, chunk.length - at, null)).bytesRead;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      await pause(1);
    }
  }
}

/** Reads what fits in memory without blocking, so that the writer of a short pipe may be this same thread. */
async function readStart(descriptor: number): Promise<Buffer[]> {
  const chunks: Buffer[] = [];
  while (chunks.length * CHUNK_SIZE <= MAX_IN_MEMORY) {
    const chunk = Buffer.allocUnsafe(CHUNK_SIZE);
    for (let length = 0; length < CHUNK_SIZE; ) {
      const count = await readSome(descriptor, chunk, length);
      if (count === 0) return [...chunks, chunk.subarray(0, length)];
      length += count;
    }
    chunks.push(chunk);
  }
  return chunks;
}

function fill(descriptor: number, chunk: Buffer): Buffer {
  for (let length = 0; length < chunk.length; ) {
    const count = whenReady(() => readSync(descriptor, chunk, length, chunk.length - length, null));
    if (count === 0) return chunk.subarray(0, length);
    length += count;
  }
  return chunk;
}

/** A pipe or a device as a stream. Without a path, it is standard input. */
export async function openPipe(path: string | undefined, origin: InputOrigin): Promise<Input> {
  const close = (): void => (descriptor === STANDARD_INPUT ? undefined : closeSync(descriptor));
  let descriptor = STANDARD_INPUT;
  let start: Buffer[];
  try {
    if (path !== undefined) descriptor = await promisify(open)(path, 'r');
    start = await readStart(descriptor);
  } catch (error) {
    close();
    throw fileError(error, 'read', origin.name);
  }
  /** Only the last chunk is short. */
  function* chunks(): ChunkStream {
    for (let spare: Buffer | undefined; ; ) {
      const chunk =
        start.shift() ??
        withFileErrors('read', origin.name, () => fill(descriptor, spare ?? Buffer.allocUnsafe(CHUNK_SIZE)));
      spare = yield chunk;
      if (chunk.length < CHUNK_SIZE) return;
    }
  }
  return streamedInput(origin, { open: chunks, canRestart: false, close });
}
