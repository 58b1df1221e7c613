import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ToolError } from '../../base/errors.js';
import { corrupt, cutOff } from '../../encoding/compression/frames.js';
import type { Input } from '../input/input.js';

const CHUNK_SIZE = 256 * 1024;

export async function* gunzip(input: Input): AsyncIterable<Buffer> {
  const inflater = createGunzip({ chunkSize: CHUNK_SIZE });
  try {
    yield* pipeline(input.chunks(), inflater, () => {});
  } catch (error) {
    if (error instanceof ToolError) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    throw code === 'Z_BUF_ERROR' ? cutOff('gzip') : corrupt('gzip', message);
  }
  // zlib stops quietly at a zero byte, which may be padding but may also be the damaged start of another member.
  for (const rest of input.chunks(inflater.bytesWritten)) {
    if (rest.some((byte) => byte !== 0)) throw corrupt('gzip', 'other data follows its end');
  }
}
