const neverSignalled = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

/** Blocks this thread. */
export function sleep(milliseconds: number): void {
  Atomics.wait(neverSignalled, 0, 0, milliseconds);
}
