// A frame is:  magic | flags | block size | [content size] | header checksum | blocks | 0 | [content checksum]
// A block is:  u32le size, whose top bit means stored | bytes | [checksum]
import { TruncatedError, UnsupportedError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { corrupt, cutOff, isSkippableMagic, LZ4_MAGIC } from './frames.js';
import { decodeBlock } from './lz4-block.js';

const FLAG = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksums: 16, independent: 32 } as const;
const VERSION = 1;
const SMALLEST_BLOCK_CODE = 4;
const STORED = 2 ** 31;
/** How far back a match can reach. */
const HISTORY = 2 ** 16;

/** XXH32, as `xxhash-wasm` has it. */
export interface Hashes {
  h32Raw(bytes: Buffer): number;
  create32(): { update(bytes: Buffer): unknown; digest(): number };
}

interface FrameHeader {
  flags: number;
  maxBlockSize: number;
  contentSize: number | undefined;
}

class FrameReader {
  constructor(
    private readonly reader: ByteReader,
    private readonly hashes: Hashes,
  ) {}

  *frame(): Iterable<Buffer> {
    const magic = this.uint32();
    if (isSkippableMagic(magic)) {
      this.reader.skip(this.uint32());
      return;
    }
    if (magic !== LZ4_MAGIC) throw corrupt('LZ4', 'a frame does not begin as one');
    const header = this.header();
    const hash = this.hashes.create32();
    let size = 0;
    for (const content of this.blocks(header)) {
      hash.update(content);
      size += content.length;
      yield content;
    }
    if (header.flags & FLAG.contentChecksum) this.expectChecksum(hash.digest(), 'its content');
    if (size !== (header.contentSize ?? size)) throw corrupt('LZ4', 'its content is not of the stated size');
  }

  private header(): FrameHeader {
    const flags = this.reader.peekByte();
    const fields = this.bytes(2 + (flags & FLAG.contentSize ? 8 : 0) + (flags & FLAG.dictionary ? 4 : 0));
    const blockCode = fields[1] >> 4;
    const isIntact = this.reader.byte() === ((this.hashes.h32Raw(fields) >> 8) & 0xff);
    if (!isIntact || flags >> 6 !== VERSION || blockCode < SMALLEST_BLOCK_CODE || blockCode > 7) {
      throw corrupt('LZ4', "a frame's header is wrong");
    }
    if (flags & FLAG.dictionary) throw new UnsupportedError('the LZ4 stream needs a dictionary');
    const contentSize = flags & FLAG.contentSize ? Number(fields.readBigUInt64LE(2)) : undefined;
    return { flags, maxBlockSize: 2 ** (8 + 2 * blockCode), contentSize };
  }

  private *blocks({ flags, maxBlockSize }: FrameHeader): Iterable<Buffer> {
    const window = Buffer.allocUnsafe(HISTORY + maxBlockSize);
    let history = 0;
    for (let word = this.uint32(); word !== 0; word = this.uint32()) {
      if (word % STORED > maxBlockSize) throw corrupt('LZ4', 'a block is larger than its frame allows');
      const block = this.bytes(word % STORED);
      if (flags & FLAG.blockChecksums) this.expectChecksum(this.hashes.h32Raw(block), 'a block');
      const end = word >= STORED ? history + block.copy(window, history) : decodeBlock(block, window, history);
      yield Buffer.from(window.subarray(history, end));
      if (!(flags & FLAG.independent)) history = window.copy(window, 0, Math.max(end - HISTORY, 0), end);
      this.reader.recycle();
    }
  }

  private expectChecksum(actual: number, what: string): void {
    if (this.uint32() !== actual >>> 0) throw corrupt('LZ4', `the checksum of ${what} is wrong`);
  }

  private bytes(count: number): Buffer {
    return this.reader.take(count, new Slice()).view();
  }

  private uint32(): number {
    return this.bytes(4).readUInt32LE();
  }
}

/** Decodes frames up to the reader's end, or only the first. */
export function* unlz4(reader: ByteReader, extent: 'all' | 'first', hashes: Hashes): Iterable<Buffer> {
  const frames = new FrameReader(reader, hashes);
  try {
    do yield* frames.frame();
    while (extent === 'all' && reader.has(1));
  } catch (error) {
    throw error instanceof TruncatedError ? cutOff('LZ4') : error;
  }
}
