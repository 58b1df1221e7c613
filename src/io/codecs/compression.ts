import { UnsupportedError } from '../../base/errors.js';
import { cutOff, isSkippableMagic, LZ4_MAGIC, ZSTD_MAGIC } from '../../encoding/compression/frames.js';
import type { Input } from '../input/input.js';
import type { CodecLayer } from './codec.js';

/** What compressors and age append to a file's name. None is the end of a later one. */
export const COMPRESSED_SUFFIXES = ['.gz', '.zst', '.zstd', '.lz4', '.gz.age', '.zst.age', '.age'] as const;

const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);
const MAX_SKIPPED_FRAMES = 16;
/** Valkey's compression header: `VCS`, a version, a codec, a zero, and the kind of content. */
const ENVELOPE_LENGTH = 7;
const ENVELOPE_CODEC = { lz4: 1, zstd: 2 } as const;

export function withoutCompressedSuffix(name: string): string {
  const suffix = COMPRESSED_SUFFIXES.find((candidate) => name.endsWith(candidate));
  return suffix ? name.slice(0, -suffix.length) : name;
}

/** The magic number of the first zstd or LZ4 frame with content. Parallel compressors begin with a skippable frame. */
function frameMagic(input: Input): number | undefined {
  for (let offset = 0, skipped = 0; skipped < MAX_SKIPPED_FRAMES; skipped++) {
    const head = input.peek(offset, 8);
    if (head.length < 8) break;
    if (!isSkippableMagic(head.readUInt32LE())) return head.readUInt32LE();
    offset += head.length + head.readUInt32LE(4);
  }
  return undefined;
}

async function* gzipContent(input: Input): AsyncIterable<Buffer> {
  yield* (await import('./gzip.js')).gunzip(input);
}

async function* zstdContent(input: Input, start: number, borrows = false): AsyncIterable<Buffer> {
  const { unzstd, unzstdBorrowed } = await import('../../encoding/compression/zstd.js');
  let room = Buffer.alloc(0);
  function chunks(from: number, end: number): Buffer[] {
    if (room.length < end - from) room = Buffer.allocUnsafeSlow(end - from);
    return [input.readInto(room.subarray(0, end - from), from)];
  }
  const sizeUpTo = (end: number): number => input.sizeUpTo(end);
  yield* (borrows ? unzstdBorrowed : unzstd)({ size: Number.POSITIVE_INFINITY, sizeUpTo, chunks }, start);
}

/** Decodes all frames, or with `start` only the frame at that offset. */
async function* lz4Content(input: Input, start?: number): AsyncIterable<Buffer> {
  const { unlz4 } = await import('../../encoding/compression/lz4.js');
  const { loadXxhash } = await import('./xxhash.js');
  yield* unlz4(input.reader(start), start === undefined ? 'all' : 'first', await loadXxhash());
}

/** Decodes a snapshot in Valkey's own compression envelope. */
function envelopeContent(input: Input): AsyncIterable<Buffer> {
  if (input.sizeUpTo(ENVELOPE_LENGTH + 1) <= ENVELOPE_LENGTH) throw cutOff('VCS');
  const [version, codec, reserved, kind] = input.peek(3, 4);
  if (version === 1 && reserved === 0 && kind === 1) {
    if (codec === ENVELOPE_CODEC.lz4) return lz4Content(input, ENVELOPE_LENGTH);
    if (codec === ENVELOPE_CODEC.zstd) return zstdContent(input, ENVELOPE_LENGTH);
  }
  throw new UnsupportedError(
    `Valkey compressed it in an unknown way (VCS version ${version}, codec ${codec}, kind ${kind})`,
    { hint: 'Try a newer redis-tool, or have the server save without compression.' },
  );
}

export function compressionOf(input: Input): CodecLayer | undefined {
  const head = input.peek(0, 4);
  if (head.subarray(0, 2).equals(GZIP_MAGIC)) return { name: 'gzip', content: () => gzipContent(input) };
  if (/^VCS[^ -~]/.test(head.toString('latin1'))) return { name: 'VCS', content: () => envelopeContent(input) };
  const magic = frameMagic(input);
  if (magic === ZSTD_MAGIC) return { name: 'zstd', content: (borrows) => zstdContent(input, 0, borrows) };
  return magic === LZ4_MAGIC ? { name: 'LZ4', content: () => lz4Content(input) } : undefined;
}
