// Generated from src/wasm/kernels/index.ts by `npm run build:kernels`. Do not edit.

export interface KernelExports {
  /** Has `skipKnownCommands` accept every command with this name and count of words. */
  learnForm(name: number, length: number, words: number): void;
  /** Steps over commands of known forms, and returns where it stopped. */
  skipKnownCommands(start: number, limit: number): number;
  /** How many commands the last `skipKnownCommands` stepped over. */
  skippedCommands(): number;
  /** Continues a CRC-64 over a range. It overwrites that range, and the SPAN bytes before it. */
  crc64(previous: bigint, start: number, end: number): bigint;
  /** Copies each range to its place after `out`, in order. It also overwrites up to GATHER_SLACK bytes after each. */
  gather(origin: number, starts: number, ends: number, count: number, places: number, out: number): void;
  /** Replaces the two words at `state` with a hash of them and of some bytes. */
  absorb(state: number, start: number, end: number): void;
  /** What `absorb` would make of the same state and each range. */
  absorbEach(origin: number, starts: number, ends: number, count: number, state: number, out: number): void;
  /** The same as `hashBytes` in hashing/hash.ts, of each range. */
  hashEach(origin: number, starts: number, ends: number, count: number, seed: number, out: number): void;
  /**
   * Puts a backslash before each quote and backslash, and returns where the output ends, or 0 unless all of the input is
   * printable ASCII. Each buffer needs 16 bytes of slack after its end.
   */
  escapeAscii(input: number, inputEnd: number, output: number): number;
  /** Greedy matching that depends on the input alone. Returns where the output ends: at most 1/32 longer, plus 1. */
  lzfCompress(input: number, inputEnd: number, output: number): number;
  /**
   * Decodes whole tokens while they fit both buffers, and returns where the output ends, or 0 if a token reaches
   * back before `history`. A token is one of:
   *   000LLLLL and L + 1 literal bytes  |  LLLDDDDD DDDDDDDD  |  111DDDDD LLLLLLLL DDDDDDDD
   * Most literals are followed by a match, but what follows a match cannot be predicted. So a step takes a run of
   * literals, which a mask may make empty, and then a match.
   */
  lzfDecompress(input: number, inputEnd: number, history: number, output: number, outputEnd: number): number;
  /** Whether all of the input decodes to exactly that much output. */
  lzfDecompressWhole(input: number, inputEnd: number, output: number, outputEnd: number): 0 | 1;
  /** Where the last `lzfDecompress` stopped reading. */
  lzfInputReached(): number;
  /** Whether the latest `scanKeys` met a key that is stored as an integer. `spellKeys` must then follow. */
  hasIntegerKeys(): 0 | 1;
  /**
   * Reads key records from the position `from`, for as long as it accepts them, describes them in KEY_COLUMNS, and returns
   * how many. Each must begin before `stop`, and end by `to`. Positions count from `origin`.
   */
  scanKeys(origin: number, from: number, stop: number, to: number, depth: number, stopsBeforeAux: boolean): number;
  /**
   * Copies each key of a batch, as text, and its value to OUTPUT, and makes their columns count from there. Returns how
   * many fit a CHUNK.
   */
  spellKeys(origin: number, count: number): number;
  sha1Area(): number;
  /** XORs the hash of the input into the sum. */
  sha1Fold(length: number): void;
  /** Replaces the sum with the hash of its 20 bytes. */
  sha1Rehash(): void;
  /** Fingerprints the first segments of each key, with the IDs among them left out. It starts from the state at `seed`. */
  shapeEach(origin: number, starts: number, ends: number, count: number, depth: number, byteClasses: number, seed: number, out: number): void;
  /** `size` is a multiple of 8. */
  differingBits(a: number, b: number, size: number): number;
  floatDistance(a: number, b: number, size: number): number;
  int8Distance(a: number, b: number, size: number): number;
}
