import { openSync } from 'node:fs';
import { withFileErrors } from '../file-error.js';
import { descriptorBytes, Input } from './input.js';

/** A counter in shared memory that goes up with each write to a file, and is FINISHED after the last. */
export type WriteSignal = Int32Array;

const FINISHED = -1;

export const newWriteSignal = (): WriteSignal => new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

export function signalWrite(signal: WriteSignal, isLast: boolean): void {
  Atomics.store(signal, 0, isLast ? FINISHED : (signal[0] + 1) & 0x7fffffff);
  Atomics.notify(signal, 0);
}

/** A file that another thread is writing. Its size is unknown, and a read at its end waits for more. */
export function openGrowingFile(path: string, signal: WriteSignal): Input {
  const descriptor = withFileErrors('open', path, () => openSync(path, 'r'));
  const bytes = descriptorBytes(descriptor, Number.MAX_SAFE_INTEGER, path);
  function read(target: Buffer, at: number, length: number, offset: number): number {
    for (;;) {
      const before = Atomics.load(signal, 0);
      const received = bytes.read(target, at, length, offset);
      if (received > 0 || before === FINISHED) return received;
      Atomics.wait(signal, 0, before);
    }
  }
  return new Input({ name: path, modifiedAt: 0 }, { size: bytes.size, read, close: bytes.close });
}
