// The first four bytes of a frame, as a little-endian number.
export const ZSTD_MAGIC = 0xfd2fb528;
export const LZ4_MAGIC = 0x184d2204;

/** Both formats let a writer put its own data into frames that a decoder steps over. */
export const isSkippableMagic = (magic: number): boolean => magic >>> 4 === 0x184d2a5;
