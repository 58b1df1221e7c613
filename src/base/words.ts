// JavaScript pays for each access to a buffer, not for each byte, so four bytes at a time is three times as quick. That
// takes a DataView, which costs more to make than a short loop. So the buffers that data flows through carry their own.

/** V8 is slow to find that a typed array lacks a property with a string for its name. */
const WORDS = Symbol('words');

interface Viewed extends Buffer {
  [WORDS]?: DataView;
}

const newView = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** For a buffer of our own that will be much copied from or to, compared or hashed. */
export function withWords(bytes: Buffer): Buffer {
  (bytes as Viewed)[WORDS] = newView(bytes);
  return bytes;
}

/** Its content is whatever was there before. */
export function workBuffer(size: number): Buffer {
  return withWords(Buffer.allocUnsafe(size));
}

export function ownWords(bytes: Buffer): DataView | undefined {
  return (bytes as Viewed)[WORDS];
}

export function wordsOf(bytes: Buffer): DataView {
  return (bytes as Viewed)[WORDS] ?? newView(bytes);
}

export const NO_BYTES: Buffer = workBuffer(0);
