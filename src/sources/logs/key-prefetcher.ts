import type { ByteReader } from '../../bytes/byte-reader.js';
import { hashBytes } from '../../bytes/hash.js';
import { Slice } from '../../bytes/slice.js';
import type { Database } from '../../engine/database.js';
import { CR, MARKER } from '../../formats/resp/markers.js';
import { lineLength, lineValue, SHORT_LINE, shortLine } from '../../formats/resp/short-line.js';

const BATCH = 32;
/** A smaller database is in the cache anyway. */
const MIN_KEYS = 10_000;
const ZERO = 0x30;

/**
 * Peeks at the commands that come next in a log, and has their keys drawn into the processor's cache. It only reads,
 * so it need not check anything: on bytes that make no sense it merely wastes its effort.
 */
export class KeyPrefetcher {
  /** Keeps the reads from being optimised away. */
  seen = 0;
  private readonly hashes = new Int32Array(BATCH);
  private readonly key = new Slice();
  private commandsAhead = 0;
  private position = 0;

  /** Call it for each command, with the reader standing just after that one. */
  advance(reader: ByteReader, db: Database): void {
    if (--this.commandsAhead > 0 || db.size < MIN_KEYS) return;
    const { bytes, limit } = reader;
    let count = 0;
    this.position = reader.position;
    while (count < BATCH && this.position < limit && bytes[this.position] === MARKER.array) {
      this.hashes[count++] = this.hashOfSecondWord(bytes, limit);
    }
    this.commandsAhead = count;
    this.seen ^= db.prefetch(this.hashes, count);
  }

  private hashOfSecondWord(bytes: Buffer, limit: number): number {
    let hash = 0;
    for (let word = 0, words = this.number(bytes, limit); word < words && this.position < limit; word++) {
      const length = this.number(bytes, limit);
      const end = this.position + length;
      if (word === 1 && end <= limit) hash = hashBytes(this.key.point(bytes, this.position, end));
      this.position = Math.min(end + 2, limit);
    }
    return hash;
  }

  private number(bytes: Buffer, limit: number): number {
    const line = this.position + SHORT_LINE <= limit ? shortLine(bytes, this.position) : 0;
    if (line !== 0) {
      this.position += lineLength(line);
      return lineValue(line);
    }
    let value = 0;
    let at = this.position + 1;
    for (; at < limit && bytes[at] !== CR; at++) value = (value * 10 + bytes[at] - ZERO) & 0x3fffffff;
    this.position = at + 2;
    return value;
  }
}
