// Whatever goes into a scratch file is encrypted, with a key that only this process ever has. So neither an encrypted
// source nor an encrypted output leaves plain text on the disk, whichever job needs the file. AES in counter mode keeps
// every byte at its offset.
import { builtin } from '../../runtime/on-first-use.js';

const BLOCK = 16;

export const newScratchKey = (): Uint8Array => builtin('crypto').randomBytes(32);

/** Encrypts, or decrypts, the bytes at an offset of the file. */
export function applyScratchKey(key: Uint8Array, bytes: Buffer, offset: number): Buffer {
  const counter = Buffer.alloc(BLOCK);
  counter.writeBigUInt64BE(BigInt(Math.floor(offset / BLOCK)), BLOCK / 2);
  const cipher = builtin('crypto').createCipheriv('aes-256-ctr', key, counter);
  if (offset % BLOCK > 0) cipher.update(counter.subarray(0, offset % BLOCK));
  return cipher.update(bytes);
}
