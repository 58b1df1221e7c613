// What the decompressors share: their errors, and the magic numbers of their frames.

import { DamageError, TruncatedError } from '../../base/errors.js';

const UNPACK_HINT = 'If there is no sound copy, unpack as much of it as you can, and run `redis-tool repair` on that.';

export const cutOff = (name: string, hint = UNPACK_HINT): TruncatedError =>
  new TruncatedError(`the ${name} stream is cut off`, { hint });

export const corrupt = (name: string, cause: string, hint = UNPACK_HINT): DamageError =>
  new DamageError(`the ${name} stream is corrupt: ${cause}`, { hint });

// The first four bytes of a zstd or LZ4 frame, as a little-endian number.
export const ZSTD_MAGIC = 0xfd2fb528;
export const LZ4_MAGIC = 0x184d2204;

/** Whether a frame is skippable: both formats let a writer store its own data in frames that a decoder ignores. */
export const isSkippableMagic = (magic: number): boolean => magic >>> 4 === 0x184d2a5;
