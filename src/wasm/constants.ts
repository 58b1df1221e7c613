// What the kernels and their callers must agree on. Both compilers read this file, so it must be valid as
// AssemblyScript and as TypeScript: integer constants and enums, with no imports.

/** The most bytes that one call works on. V8 optimises a kernel only between calls, and this much stays in cache. */
export const CHUNK = 256 * 1024;
/** The most ranges that one call works on, and so the most keys in a batch. */
export const MAX_RANGES = 2048;
/** The bytes of a column that has a 32-bit word for each range. The spare ones keep a row's cells out of one cache set. */
export const COLUMN_SIZE = 4 * MAX_RANGES + 320;

// The areas of the kernels' memory, in ascending order. The kernels' static data lies below them.

/** Two work areas of twice CHUNK each. A call may also use the 16 KiB before each. */
export const INPUT = 2 * CHUNK;
export const OUTPUT = 4 * CHUNK;
/** The `VALUE_SHAPE` of each RDB type byte, in one byte each. */
export const VALUE_SHAPES = 6 * CHUNK;
/** The columns that `scanKeys` fills, in the order of `KEY_COLUMN`. */
export const KEY_COLUMNS = VALUE_SHAPES + 256;

/** Positions count from the start of the reader's window. */
export enum KEY_COLUMN {
  recordStart,
  keyStart,
  valueStart,
  end,
  typeByte,
  idleTime,
  frequency,
  /** These two are filled only by `spellKeys`: where the record ends, and the bytes of a key that is an integer, or 0. */
  recordEnd,
  integerSize,
  /** It must come last: it holds 64-bit floats, and so takes the room of two columns of integers. */
  expiry,
}

/** The columns that `kernelColumn` hands out, up to WINDOW_COPY. */
export const FREE_COLUMNS = KEY_COLUMNS + (KEY_COLUMN.expiry + 2) * COLUMN_SIZE;
/** A CHUNK in which `kernelInput` keeps part of a reader's window. */
export const WINDOW_COPY = 7 * CHUNK;
/** Kernels read a little past the end of their input, so one spare page follows the last area. */
export const MEMORY_SIZE = WINDOW_COPY + CHUNK + 64 * 1024;

/** In a batch's column, for a key that lacks the attribute. */
export const NO_ATTRIBUTE = -1;
/** How many bytes `gather` may overwrite after each range. */
export const GATHER_SLACK = 32;
/** Three bytes of LZF expand to at most 264. */
export const LZF_MAX_RATIO = 88;

/** How much `scanKeys` checks of each value. */
export enum DEPTH {
  /** Only where it ends. */
  framing,
  /** All that `skip` and a walk over a stream's entries would. */
  containers,
  /** All that a `ValueChecker` would, with nothing to warn of. */
  all,
}
export type Depth = DEPTH;

/** The ways of storing a value that `scanKeys` can step over and check. Each RDB type names one. */
export enum VALUE_SHAPE {
  /** The kernel leaves the key to the general reader. */
  none,
  /** One RDB string. */
  string,
  /** A count, and so many distinct strings. */
  distinctStrings,
  /** A count, and so many pairs of strings with distinct names. */
  stringPairs,
  /** A count, and so many strings, each followed by a binary double. */
  scoredStrings,
  intset,
  /** A listpack of distinct elements. */
  distinctListpack,
  /** A listpack of pairs with distinct names. */
  listpackPairs,
  /** A listpack of distinct members, each followed by its score, in ascending order of score. */
  scoredListpack,
  /** A ziplist of pairs. */
  ziplistPairs,
  /** A count, and so many ziplists. */
  ziplistQuicklist,
  /** A count, and so many listpacks, each after its container format. */
  listpackQuicklist,
  /** The earliest expiry, and a listpack of triples: a distinct name, a value, and an expiry, in the order of expiring. */
  expiringListpack,
  /** The earliest expiry, a count, and so many pairs of strings with distinct names, each after its relative expiry. */
  pairsAfterExpiries,
  /** A count, and so many pairs of strings with distinct names, each before its expiry in 8 bytes. */
  pairsBeforeExpiries,
  /** A stream as Redis 5 stores it. Each later shape adds to the one before. */
  stream,
  /** With the first ID, the greatest deleted ID and the counts of added and read entries, as from Redis 7.0. */
  streamWithCounters,
  streamWithActiveTimes,
  /** One that remembers a producer is left to the general reader. */
  streamWithIdempotence,
  streamWithReleased,
}

/** The limits of a stream's idempotence settings. */
export const MAX_IDEMPOTENCE_SECONDS = 86_400;
export const MAX_IDEMPOTENCE_SIZE = 10_000;

/** Flags for the bytes of a key, by which `shapeEach` and `SegmentScanner` tell IDs from names. */
export enum BYTE_CLASS {
  digit = 1,
  hexLetter = 2,
  punctuation = 4,
  other = 8,
  separatorStart = 16,
}
/** The shortest segment of hex digits that counts as an ID. Shorter ones are often words: `b2b`, `ec2`. */
export const SHORTEST_HEX_ID = 4;

/** Where the SHA-1 kernel's input begins in its area, and its greatest length. */
export const SHA1_INPUT = 32;
export const SHA1_MAX_INPUT = 1024;
