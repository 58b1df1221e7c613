import { type Int64, readInt64LE, writeInt64LE } from '../../../base/numbers/integers.js';
import { copyBytes, Slice, sameBytes } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import { CommandError } from '../../../engine/command-error.js';
import type { Database } from '../../../engine/database.js';
import type { Row } from '../../../engine/storage/dictionary.js';
import { murmurHash64 } from '../../../hashing/murmur64.js';
import { DENSE_SIZE, readRegister, writeRegister } from './dense.js';
import { emptyHistogram, estimate, INDEX_BITS, MAX_RANK, REGISTER_COUNT } from './registers.js';
import { joinRuns, MAX_SPARSE_RANK, RunFinder, runLength, runRank, runSize, writeRun } from './sparse.js';

// The header is:  "HYLL" | encoding | 3 unused bytes | u64 LE cached count, whose top bit marks it as stale
const MAGIC = Buffer.from('HYLL');
const ENCODING_AT = 4;
const COUNT_AT = 8;
const HEADER_SIZE = 16;
/** Bytes that are taken to be below any `hll-sparse-max-bytes`, so that small counters cause no warning. */
const SPARSE_UNDER_ANY_SETTING = 1024;
const DENSE = 0;
const SPARSE = 1;
const STALE = 0x80;
const HASH_SEED = 0xadc83b19;

const NOT_A_HYPERLOGLOG = new CommandError('WRONGTYPE Key is not a valid HyperLogLog string value.');
const CORRUPT = new CommandError('INVALIDOBJ Corrupted HLL object detected');

const finder = new RunFinder();
const splitRun = new ByteWriter();

function emptyContent(): Slice {
  const out = new ByteWriter();
  out.buffer(MAGIC);
  out.int32LE(SPARSE);
  out.int64LE(0);
  writeRun(out, 0, REGISTER_COUNT);
  return out.contents(new Slice());
}

export const EMPTY_HYPERLOGLOG = emptyContent();

function trailingZeros(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** A view of a string key as a HyperLogLog. Its methods throw a CommandError when they meet corrupt data. */
export class HyperLogLog {
  /** The registers. The header lies just before them. */
  private readonly body = new Slice();

  constructor(
    private readonly db: Database,
    private readonly row: Row,
  ) {
    const { bytes, start, length } = db.string(row, this.body);
    if (length < HEADER_SIZE || !sameBytes(bytes, start, MAGIC, 0, MAGIC.length)) throw NOT_A_HYPERLOGLOG;
    const encoding = bytes[start + ENCODING_AT];
    if (encoding !== SPARSE && (encoding !== DENSE || length !== HEADER_SIZE + DENSE_SIZE)) throw NOT_A_HYPERLOGLOG;
    db.editString(row, length, this.body).start += HEADER_SIZE;
  }

  get isDense(): boolean {
    return this.body.bytes[this.header + ENCODING_AT] === DENSE;
  }

  /** Undefined if it is stale. */
  get cachedCount(): Int64 | undefined {
    const { bytes, start } = this.body;
    return bytes[start - 1] & STALE ? undefined : readInt64LE(bytes, this.header + COUNT_AT);
  }

  markStale(): void {
    this.body.bytes[this.body.start - 1] |= STALE;
  }

  /** Estimates the count from the registers, and caches it. */
  recount(): Int64 {
    const histogram = emptyHistogram();
    const { bytes, start } = this.body;
    if (this.isDense) {
      for (let index = 0; index < REGISTER_COUNT; index++) histogram[readRegister(bytes, start, index)]++;
    } else {
      this.forEachWholeRun((rank, length) => {
        histogram[rank] += length;
      });
    }
    const count = estimate(histogram);
    writeInt64LE(bytes, this.header + COUNT_AT, count);
    return count;
  }

  /** Adds an element, and returns whether a register changed. */
  add(element: Slice): boolean {
    const { high, low } = murmurHash64(element, HASH_SEED);
    const rest = low >>> INDEX_BITS;
    const highRank = high === 0 ? MAX_RANK : 32 - INDEX_BITS + trailingZeros(high) + 1;
    return this.raise(low & (REGISTER_COUNT - 1), rest === 0 ? highRank : trailingZeros(rest) + 1);
  }

  /** Raises a register to at least `rank`, and returns whether it changed. */
  raise(index: number, rank: number): boolean {
    const isRaised = this.isDense ? this.raiseDense(index, rank) : this.raiseSparse(index, rank);
    if (isRaised) this.markStale();
    return isRaised;
  }

  /** Merges the registers into `ranks`, which has a byte for each, by keeping the maximum. */
  mergeInto(ranks: Uint8Array): Uint8Array {
    const { bytes, start } = this.body;
    if (this.isDense) {
      for (let index = 0; index < REGISTER_COUNT; index++) {
        ranks[index] = Math.max(ranks[index], readRegister(bytes, start, index));
      }
    } else {
      this.forEachWholeRun((rank, length, first) => {
        if (rank > 0) {
          for (let index = first; index < first + length; index++) ranks[index] = Math.max(ranks[index], rank);
        }
      });
    }
    return ranks;
  }

  /** Converts to the dense encoding, and returns whether it was sparse. */
  makeDense(): boolean {
    if (this.isDense) return false;
    const ranks = this.mergeInto(new Uint8Array(REGISTER_COUNT));
    this.resize(0, DENSE_SIZE);
    const { bytes, start, end } = this.body;
    bytes.fill(0, start, end);
    bytes[this.header + ENCODING_AT] = DENSE;
    for (let index = 0; index < REGISTER_COUNT; index++) writeRegister(bytes, start, index, ranks[index]);
    return true;
  }

  /** Visits each opcode of the sparse encoding, and returns how many registers they cover. */
  forEachRun(visit: (rank: number, length: number, first: number, size: number) => void): number {
    const { bytes, start, end } = this.body;
    let first = 0;
    for (let at = start; at < end; at += runSize(bytes[at])) {
      const length = runLength(bytes, at, end);
      visit(runRank(bytes[at]), length, first, runSize(bytes[at]));
      first += length;
    }
    return first;
  }

  private get header(): number {
    return this.body.start - HEADER_SIZE;
  }

  private forEachWholeRun(visit: (rank: number, length: number, first: number) => void): void {
    if (this.forEachRun(visit) !== REGISTER_COUNT) throw CORRUPT;
  }

  private raiseDense(index: number, rank: number): boolean {
    const { bytes, start } = this.body;
    if (readRegister(bytes, start, index) >= rank) return false;
    writeRegister(bytes, start, index, rank);
    return true;
  }

  private raiseSparse(index: number, rank: number): boolean {
    if (rank > MAX_SPARSE_RANK) return this.makeDense() && this.raiseDense(index, rank);
    const { body } = this;
    if (!finder.find(body, index)) throw CORRUPT;
    const code = body.bytes[body.start + finder.offset];
    const oldRank = runRank(code);
    if (oldRank >= rank) return false;
    splitRun.length = 0;
    writeRun(splitRun, oldRank, index - finder.first);
    writeRun(splitRun, rank, 1);
    writeRun(splitRun, oldRank, finder.first + finder.length - index - 1);
    const oldSize = Math.min(runSize(code), body.length - finder.offset);
    const growth = splitRun.length - oldSize;
    if (growth > 0 && this.outgrowsSparse(HEADER_SIZE + body.length + growth)) {
      return this.makeDense() && this.raiseDense(index, rank);
    }
    this.splice(finder.offset, oldSize, splitRun);
    this.truncate(body.length - joinRuns(body, finder.previous));
    return true;
  }

  private outgrowsSparse(size: number): boolean {
    const { thresholds, assumptions } = this.db.store;
    if (size > SPARSE_UNDER_ANY_SETTING) assumptions.note('hyperLogLogs');
    return size > thresholds.hllSparseMaxBytes;
  }

  private splice(offset: number, removed: number, inserted: ByteWriter): void {
    const oldLength = this.body.length;
    const length = oldLength - removed + inserted.length;
    if (length > oldLength) this.resize(oldLength, length);
    const { bytes, start } = this.body;
    bytes.copyWithin(start + offset + inserted.length, start + offset + removed, start + oldLength);
    copyBytes(inserted.bytes, 0, inserted.length, bytes, start + offset);
    this.truncate(length);
  }

  private truncate(length: number): void {
    if (length < this.body.length) this.resize(length, length);
  }

  private resize(keep: number, length: number): void {
    this.db.keys.resizeValue(this.row, HEADER_SIZE + keep, HEADER_SIZE + length);
    this.db.keys.value(this.row, this.body).start += HEADER_SIZE;
  }
}
