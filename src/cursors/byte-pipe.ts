// Bytes from one thread to another, through a ring of shared memory. Both ends block, so neither needs its event loop.
import type { ByteSource } from './byte-reader.js';
import type { ByteSink } from './byte-writer.js';

const RING_SIZE = 2 ** 22;
const PATIENCE_MILLISECONDS = 5000;
const FILLED = 0;
const ENDED = 1;
const CHUNK_SIZE = 2 ** 18;
/** The end is no change of FILLED, so a reader that has just begun to wait can miss it, but only for this long. */
const RECHECK_MILLISECONDS = 50;

/** Plain data, so that a thread can hand it over. */
export interface BytePipe {
  ring: SharedArrayBuffer;
  /** Two shared numbers: how many bytes are waiting, and whether the writer has ended. */
  state: Int32Array;
}

/** The reader has taken nothing for so long that it must have died. */
export class BrokenPipe extends Error {}

export function newPipe(size = RING_SIZE): BytePipe {
  const state = new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT));
  return { ring: new SharedArrayBuffer(size), state };
}

function announce({ state }: BytePipe, change: number): void {
  Atomics.add(state, FILLED, change);
  Atomics.notify(state, FILLED);
}

/** The writing end. It throws `BrokenPipe` if the ring stays full for `patience` milliseconds. */
export function pipeSink(pipe: BytePipe, patience = PATIENCE_MILLISECONDS): ByteSink {
  const ring = Buffer.from(pipe.ring);
  let at = 0;
  return (bytes, start, end) => {
    for (let from = start; from < end; ) {
      if (Atomics.wait(pipe.state, FILLED, ring.length, patience) === 'timed-out') throw new BrokenPipe();
      const room = ring.length - Atomics.load(pipe.state, FILLED);
      const count = bytes.copy(ring, at, from, Math.min(end, from + room));
      from += count;
      at = (at + count) % ring.length;
      announce(pipe, count);
    }
  };
}

/** The reading end. It can be read only once, in order, and never ends: what is sent must say where it stops. */
export function pipeSource(pipe: BytePipe): ByteSource {
  const ring = Buffer.from(pipe.ring);
  return {
    size: Number.POSITIVE_INFINITY,
    read(target, at, length, offset): number {
      while (Atomics.load(pipe.state, FILLED) === 0) Atomics.wait(pipe.state, FILLED, 0);
      const from = offset % ring.length;
      const count = ring.copy(target, at, from, from + Math.min(length, Atomics.load(pipe.state, FILLED)));
      announce(pipe, -count);
      return count;
    },
  };
}

export function endPipe({ state }: BytePipe): void {
  Atomics.store(state, ENDED, 1);
  Atomics.notify(state, FILLED);
}

/** The reading end of a pipe whose writer calls `endPipe`. The caller may keep the chunks. */
export function* pipeChunks(pipe: BytePipe): Generator<Buffer> {
  const source = pipeSource(pipe);
  for (let offset = 0; ; ) {
    const hasEnded = Atomics.load(pipe.state, ENDED) === 1;
    const filled = Atomics.load(pipe.state, FILLED);
    if (filled > 0) {
      const chunk = Buffer.allocUnsafe(Math.min(filled, CHUNK_SIZE));
      const count = source.read(chunk, 0, chunk.length, offset);
      offset += count;
      yield chunk.subarray(0, count);
    } else if (hasEnded) return;
    else Atomics.wait(pipe.state, FILLED, 0, RECHECK_MILLISECONDS);
  }
}
