// gzip, zlib, zstd and LZ4 frames. Each stops as soon as its output is over the budget.

import { ToolError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { type Hashes, unlz4 } from '../../encoding/compression/lz4.js';
import { unzstd } from '../../encoding/compression/zstd.js';
import { xxh32 } from '../../hashing/xxh32.js';
import { builtin } from '../../runtime/on-first-use.js';
import { byMagic, type Guess, oneOf, type Wrapper } from '../format.js';
import { BROKEN, type Budget, TOO_LARGE } from '../limits.js';

/** The most that deflate can expand. */
const MAX_RATIO = 1032;
const FIRST_CHUNK = { ratio: 8, least: 1024, most: 2 ** 20 } as const;
/** After 0x78, for each level of compression. The second is `^`, so text can begin like that too. */
const ZLIB_FLAGS = new Map<number, Guess>([
  [0x01, 'surely'],
  [0x5e, 'maybe'],
  [0x9c, 'surely'],
  [0xda, 'surely'],
]);

/** What Node's functions return with `info`, which their types do not know. */
interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

function inflating(inflate: 'gunzipSync' | 'inflateSync'): Wrapper['unwrap'] {
  return (bytes, budget) => {
    if (budget.bytes <= 0) throw TOO_LARGE;
    const chunkSize = Math.min(Math.max(FIRST_CHUNK.ratio * bytes.length, FIRST_CHUNK.least), FIRST_CHUNK.most);
    let result: Inflated;
    try {
      result = builtin('zlib')[inflate](bytes, {
        maxOutputLength: budget.bytes,
        chunkSize,
        info: true,
      }) as unknown as Inflated;
    } catch (error) {
      // A failure is paid for as well, or one value could hold a thousand bombs.
      budget.bytes = Math.max(budget.bytes - MAX_RATIO * bytes.length, 0);
      throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? TOO_LARGE : BROKEN;
    }
    budget.spendBytes(result.buffer.length);
    if (result.engine.bytesWritten < bytes.length) throw BROKEN;
    return result.buffer;
  };
}

function joined(chunks: Iterable<Buffer>, budget: Budget): Buffer {
  const all: Buffer[] = [];
  try {
    for (const chunk of chunks) {
      budget.spendBytes(chunk.length);
      all.push(chunk);
    }
  } catch (error) {
    throw error instanceof ToolError ? BROKEN : error;
  }
  return all.length === 1 ? all[0] : Buffer.concat(all);
}

/** `xxhash-wasm` can only be loaded asynchronously. */
const HASHES: Hashes = {
  h32Raw: xxh32,
  create32() {
    const chunks: Buffer[] = [];
    return { update: (chunk) => chunks.push(chunk), digest: () => xxh32(Buffer.concat(chunks)) };
  },
};

export const GZIP: Wrapper = {
  ...byMagic('gzip', '\x1f\x8b\x08'),
  needsContent: false,
  unwrap: inflating('gunzipSync'),
};

export const ZLIB: Wrapper = {
  name: 'zlib',
  needsContent: false,
  beginsWith: oneOf('\x78'),
  recognise: ({ bytes, start }) => ZLIB_FLAGS.get(bytes[start + 1]),
  unwrap: inflating('inflateSync'),
};

export const ZSTD: Wrapper = {
  ...byMagic('zstd', '\x28\xb5\x2f\xfd'),
  needsContent: false,
  unwrap: (bytes, budget) =>
    joined(unzstd({ size: bytes.length, chunks: (start, end) => [bytes.subarray(start, end)] }, 0), budget),
};

export const LZ4: Wrapper = {
  ...byMagic('lz4', '\x04\x22\x4d\x18'),
  needsContent: false,
  unwrap: (bytes, budget) => joined(unlz4(new ByteReader().over(Slice.of(bytes)), 'all', HASHES), budget),
};
