import type { Chunks } from './codec.js';
import { loadXxhash } from './xxhash.js';

/** The package has one streaming context for all of its users, so content goes into frames of about this size. */
const FRAME_SIZE = 8 * 2 ** 20;
/** The offset of a frame's flags, and the one that announces a checksum after its last block. */
const FLAGS = 4;
const HAS_CHECKSUM = 4;

/** The package's private link to its WebAssembly memory. */
interface Heap {
  heapView?(block: unknown): Uint8Array;
  heapToUint8Array(block: unknown): Uint8Array;
}

/** The package copies each result through an array of numbers, which takes several times as long as compressing it. */
function copyDirectly(zstd: object): void {
  const heap = (zstd as { _mainModule?: Heap })._mainModule;
  const view = heap?.heapView?.bind(heap);
  if (heap && view) heap.heapToUint8Array = (block) => view(block).slice();
}

export async function* compressZstd(chunks: Chunks): AsyncIterable<Buffer> {
  // The package is an ES module, which the command line's bundle cannot `require` before Node 20.19.
  const { Zstd } = await import('@hpcc-js/wasm-zstd');
  const [zstd, hashes] = await Promise.all([Zstd.load(), loadXxhash()]);
  copyDirectly(zstd);
  /** The package cannot be asked for the checksum, which is the low half of the content's XXH64. */
  function frameOf(content: Buffer): Buffer {
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32LE(Number(BigInt.asUintN(32, hashes.h64Raw(content))));
    const frame = Buffer.concat([zstd.compress(content), checksum]);
    frame[FLAGS] |= HAS_CHECKSUM;
    return frame;
  }
  const content = Buffer.allocUnsafe(FRAME_SIZE);
  let length = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (length === FRAME_SIZE) yield frameOf(content);
      length %= FRAME_SIZE;
      const count = chunk.copy(content, length, at);
      length += count;
      at += count;
    }
  }
  yield frameOf(content.subarray(0, length));
}
