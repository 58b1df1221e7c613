import { readSync } from 'node:fs';
import { Readable } from 'node:stream';
import { whenReady } from '../output/write-fully.js';

const STANDARD_INPUT = 0;
const CHUNK_SIZE = 2 ** 18;

function* standardInputChunks(): Iterable<Buffer> {
  const chunk = Buffer.allocUnsafe(CHUNK_SIZE);
  for (;;) {
    const length = whenReady(() => readSync(STANDARD_INPUT, chunk));
    if (length === 0) return;
    yield Buffer.from(chunk.subarray(0, length));
  }
}

/** Has a worker's `process.stdin`, which is otherwise empty, read the standard input of the process. */
export function connectStandardInput(): void {
  Object.defineProperty(process, 'stdin', { value: Readable.from(standardInputChunks()) });
}
