// Attaches a DataView to a Buffer, for reading and writing 32-bit words. JavaScript pays for each access and not for
// each byte, so four bytes at a time is three times as fast. But creating a DataView costs more than a short loop, so
// the buffers that data flows through carry their own.

/** A symbol, because V8 is slow to find that a typed array lacks a property with a string name. */
const WORDS = Symbol('words');

interface Viewed extends Buffer {
  [WORDS]?: DataView;
}

const newView = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Attaches a DataView, for a buffer of our own that will often be copied, compared or hashed. */
export function withWords(bytes: Buffer): Buffer {
  (bytes as Viewed)[WORDS] = newView(bytes);
  return bytes;
}

/** An uninitialised buffer with a DataView attached. */
export function workBuffer(size: number): Buffer {
  return withWords(Buffer.allocUnsafe(size));
}

/** The DataView that `withWords` attached, if any. */
export function ownWords(bytes: Buffer): DataView | undefined {
  return (bytes as Viewed)[WORDS];
}

/** A DataView of any buffer: the attached one, or else a new one. */
export function wordsOf(bytes: Buffer): DataView {
  return (bytes as Viewed)[WORDS] ?? newView(bytes);
}

export const NO_BYTES: Buffer = workBuffer(0);
