import { ToolError } from '../../errors.js';
import { corrupt, cutOff } from './wrapping.js';

/** The smallest frame, in bytes. */
const MIN_FRAME = 8;

const undecodable = (): Error =>
  corrupt('zstd', 'it fails its checks, or needs a dictionary or a window of more than 128 MiB');

/**
 * The library does not report libzstd's errors: it yields empty pieces for ever. A sound stream gives at most one for
 * each frame and each chunk, so more than that is an error.
 */
export async function* unzstd(chunks: Iterable<Buffer>): AsyncIterable<Buffer> {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  let emptyPiecesLeft = 0;
  let isExhausted = false;
  function* counted(): Iterable<Buffer> {
    for (const chunk of chunks) {
      emptyPiecesLeft = chunk.length / MIN_FRAME + 2;
      yield chunk;
    }
    isExhausted = true;
  }
  try {
    for (const piece of decoder.decodeStreaming(counted())) {
      if (piece.length > 0) yield Buffer.from(piece.buffer, piece.byteOffset, piece.length);
      else if (--emptyPiecesLeft < 0) throw undecodable();
    }
  } catch (error) {
    if (error instanceof ToolError) throw error;
    throw isExhausted ? cutOff('zstd') : undecodable();
  }
}
