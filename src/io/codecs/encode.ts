// Compresses and encrypts. Each codec is loaded on first use.

import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { Payload } from './age.js';
import type { Chunks } from './codec.js';
import type { CodecStack } from './stack.js';

export interface Encoding extends Pick<CodecStack, 'compression'> {
  /** With none, nothing is encrypted. */
  recipients: readonly string[];
}

const GZIP_CHUNK_SIZE = 256 * 1024;

async function* compressed(chunks: Chunks, compression: Encoding['compression']): AsyncIterable<Buffer> {
  if (compression === 'zstd') yield* (await import('./zstd-encoder.js')).compressZstd(chunks);
  else if (compression === 'gzip') yield* pipeline(chunks, createGzip({ chunkSize: GZIP_CHUNK_SIZE }), () => {});
  else yield* chunks;
}

/** The chunks must not be changed afterwards. A malformed recipient is refused before the first one is taken. */
export async function* encode(
  chunks: Chunks,
  { compression, recipients }: Encoding,
  tellKey?: (payload: Payload) => void,
): AsyncIterable<Buffer> {
  const content = compressed(chunks, compression);
  if (recipients.length === 0) return yield* content;
  const { newHeader, Sealer } = await import('./age.js');
  const { head, start, key } = await newHeader(recipients);
  tellKey?.({ start, key });
  const sealer = new Sealer(key);
  yield head;
  for await (const chunk of content) yield* sealer.update(chunk);
  yield* sealer.end();
}

export async function encodeBytes(content: Buffer, encoding: Encoding): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of encode([content], encoding)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
