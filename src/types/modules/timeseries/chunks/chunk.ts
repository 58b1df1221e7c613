import type { Int64 } from '../../../../base/numbers/integers.js';

export interface Sample {
  readonly timestamp: Int64;
  readonly value: number;
}

/** The bytes of a sample in an uncompressed chunk. */
export const SAMPLE_SIZE = 16;

/**
 * Neighbouring samples of a series. Chunks fill, grow and split as the server's do, since retention drops whole chunks
 * and `TS.INFO` counts them.
 */
export interface Chunk {
  /** The bytes that the server has allocated for it. Ours are allocated as they are filled. */
  readonly size: number;
  readonly count: number;
  /** Both are 0 in an empty chunk. */
  readonly firstTimestamp: Int64;
  readonly lastTimestamp: Int64;
  /** Returns false, and changes nothing, if the sample does not fit. */
  append(timestamp: Int64, value: number): boolean;
  samples(): Sample[];
  /** Its `size` bytes, as an RDB has them. */
  data(): Buffer;
  /** A chunk of this kind and size that holds the given samples instead. It is larger if they need that. */
  refilled(samples: readonly Sample[]): Chunk;
  /** Like `refilled`, but without room to spare, as the halves of a split chunk are. */
  fitted(samples: readonly Sample[]): Chunk;
}
