import { createCipheriv } from 'node:crypto';
import { rdbBytes, snapshotBytes } from './files.js';

/** The same bytes on every run, and no compressor can shrink them. */
export const noise = (size) =>
  createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(size));

/** An RDB string of any length. */
export function longString(bytes) {
  const length = Buffer.alloc(5, 0x80);
  length.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([length, bytes]);
}

const VALUE_SIZE = 64 * 1024;
export const LARGE_KEYS = 320;

/** A snapshot of 20 MiB, which is more than is held in memory, and which packs to half. `more` records follow its keys. */
export function largeSnapshot(...more) {
  const random = noise((LARGE_KEYS * VALUE_SIZE) / 2);
  const keys = Array.from({ length: LARGE_KEYS }, (_, index) => {
    const value = Buffer.alloc(VALUE_SIZE + index, 'plain text ');
    random.copy(value, 0, (index * VALUE_SIZE) / 2, ((index + 1) * VALUE_SIZE) / 2);
    return rdbBytes(0, `key:${index}`, longString(value));
  });
  return snapshotBytes('REDIS0010', 0xfe, 0, ...keys, ...more);
}
