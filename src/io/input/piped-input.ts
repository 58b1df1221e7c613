import { type BytePipe, pipeChunks } from '../../cursors/byte-pipe.js';
import type { Input } from './input.js';
import { streamedInput } from './streamed-bytes.js';

/** Calls `work` with what another thread writes to a pipe. The pipe is then emptied, or that thread would wait. */
export async function withPipedInput<T>(
  pipe: BytePipe,
  name: string,
  work: (input: Input) => T | Promise<T>,
): Promise<T> {
  const chunks = pipeChunks(pipe);
  const open = (): Iterator<Buffer> => ({ next: () => chunks.next() });
  try {
    return await work(streamedInput({ name, modifiedAt: Date.now() }, { open, canRestart: false }));
  } finally {
    while (!chunks.next().done);
  }
}
