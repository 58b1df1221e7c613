import { Slice } from '../../base/slice.js';
import { NO_BYTES, wordsOf } from '../../base/words.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { MARKER } from '../../encoding/resp/markers.js';
import { LINE_END, lineLength, lineValue, longerLine, SHORT_LINE, shortLine } from '../../encoding/resp/short-line.js';

/** How many commands are scanned at once. Prefetching the keys of more gains at most 1%. */
export const MAX_AHEAD = 32;
const MAX_WORDS = 32;

function numberLine(bytes: Buffer, at: number, limit: number, marker: number): number {
  if (at + SHORT_LINE > limit || bytes[at] !== marker) return 0;
  return shortLine(bytes, at) || longerLine(bytes, at, limit);
}

/** An array of arguments for each count of words. The arrays share their slices, which thus stay in the cache. */
function sharedArgs(): Slice[][] {
  const words = Array.from({ length: MAX_WORDS }, () => new Slice());
  return Array.from({ length: MAX_WORDS + 1 }, (_, count) => words.slice(0, count));
}

/**
 * Finds the words of a log's next few commands in one go, so that their keys can be prefetched, which takes about 15% off
 * a rewrite. Scanning on a worker or in WebAssembly would gain at most 2% more. It stops at any command that is long,
 * damaged or beyond the reader's window, and leaves that to `CommandReader`.
 */
export class CommandsAhead {
  count = 0;
  private taken = 0;
  private bytes = NO_BYTES;
  /** The start and end of each word, and for each command where its own begin among these. */
  private readonly bounds = new Int32Array(2 * MAX_WORDS * MAX_AHEAD);
  private readonly firstBounds = new Int32Array(MAX_AHEAD + 1);
  private readonly argsByCount = sharedArgs();

  get isEmpty(): boolean {
    return this.taken === this.count;
  }

  /** Says whether it found any. Until they have all been taken, nothing else may move the reader. */
  scan({ bytes, position, limit }: ByteReader): boolean {
    this.bytes = bytes;
    this.count = this.taken = 0;
    // Positions must fit the bounds.
    const end = Math.min(limit, 2 ** 30);
    for (let at = position; this.count < MAX_AHEAD; this.count++) {
      at = this.scanCommand(at, end);
      if (at === 0) break;
    }
    return this.count > 0;
  }

  /** The second word of a command that is to come, or its only one. */
  likelyKey(index: number, into: Slice): Slice {
    const at = Math.min(this.firstBounds[index] + 2, this.firstBounds[index + 1] - 2);
    return into.point(this.bytes, this.bounds[at], this.bounds[at + 1]);
  }

  /** Moves the reader past the next command. Its words are borrowed until the next is taken. */
  take(reader: ByteReader): readonly Slice[] {
    const { bytes, bounds } = this;
    const first = this.firstBounds[this.taken];
    const end = this.firstBounds[++this.taken];
    const args = this.argsByCount[(end - first) >> 1];
    for (let i = 0, at = first; at < end; i++, at += 2) args[i].point(bytes, bounds[at], bounds[at + 1]);
    reader.position = bounds[end - 1] + 2;
    return args;
  }

  /** Returns the position after the command, or 0 if it is not accepted. */
  private scanCommand(start: number, limit: number): number {
    const { bytes, bounds } = this;
    const words = wordsOf(bytes);
    const header = numberLine(bytes, start, limit, MARKER.array);
    if (lineValue(header) === 0 || lineValue(header) > MAX_WORDS) return 0;
    let at = start + lineLength(header);
    let next = this.firstBounds[this.count];
    for (let left = lineValue(header); left > 0; left--) {
      const line = numberLine(bytes, at, limit, MARKER.bulk);
      const end = at + lineLength(line) + lineValue(line);
      if (line === 0 || end + 2 > limit || words.getUint16(end, true) !== LINE_END) return 0;
      bounds[next++] = at + lineLength(line);
      bounds[next++] = end;
      at = end + 2;
    }
    this.firstBounds[this.count + 1] = next;
    return at;
  }
}
