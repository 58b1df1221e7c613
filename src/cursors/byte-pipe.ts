// Bytes from one thread to another, through a ring of shared memory. Both ends block, so neither needs its event loop.
import type { ByteSource } from './byte-reader.js';
import type { ByteSink } from './byte-writer.js';

const RING_SIZE = 2 ** 22;
const PATIENCE_MILLISECONDS = 5000;
const FILLED = 0;

/** Plain data, so that a thread can hand it over. */
export interface BytePipe {
  ring: SharedArrayBuffer;
  /** One shared number: how many bytes are waiting. */
  state: Int32Array;
}

/** The reader has taken nothing for so long that it must have died. */
export class BrokenPipe extends Error {}

export function newPipe(size = RING_SIZE): BytePipe {
  const state = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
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
