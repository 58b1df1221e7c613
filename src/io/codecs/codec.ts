export type Chunks = Iterable<Buffer> | AsyncIterable<Buffer>;

/** One layer of compression or framing around the bytes that a server would load. */
export interface CodecLayer {
  /** For messages, such as `gzip`. */
  name: string;
  /**
   * The decoded bytes. Throws if the layer is damaged or truncated, which may show only after the last chunk. A caller
   * that `borrows` is done with each chunk before it asks for the next.
   */
  content(borrows?: boolean): Chunks;
}
