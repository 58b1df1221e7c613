// The first four bytes of a frame, as a little-endian number.
export const ZSTD_MAGIC = 0xfd2fb528;
export const LZ4_MAGIC = 0x184d2204;

/** Whether a frame is skippable: both formats let a writer store its own data in frames that a decoder ignores. */
export const isSkippableMagic = (magic: number): boolean => magic >>> 4 === 0x184d2a5;
