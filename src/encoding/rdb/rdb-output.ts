import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { lzfCompress, lzfSize } from '../lzf.js';
import { PREFIX } from './constants.js';

/** The sign and ten digits of a 32-bit integer. */
const MAX_INTEGER_TEXT = 11;
/** As servers do, compress only what is longer than this, and only where it saves MIN_SAVING bytes. */
const MAX_UNCOMPRESSED = 20;
const MIN_SAVING = 4;
const SHORT_STRING = 64;
/** A longer string is compressed twice, first only for its size, so that it is not in memory a second time. */
const MAX_HELD_COMPRESSED = 16 * 2 ** 20;

const isInt32 = (value: Int64 | undefined): value is number => typeof value === 'number' && (value | 0) === value;

/** Whether `RdbOutput.string` would write so much, at most CHUNK bytes, as it stands. */
export function staysPlain(content: Slice): boolean {
  const { length } = content;
  if (length <= MAX_INTEGER_TEXT) return !isInt32(content.toInt64());
  return length <= MAX_UNCOMPRESSED || lzfSize(content) > length - MIN_SAVING;
}

function compressedSize(content: Slice): number {
  const counter = new ByteWriter(() => {});
  lzfCompress(content, counter);
  return counter.written;
}

/** Writes the primitives of an RDB. It mirrors RdbInput. */
export class RdbOutput {
  private readonly compressed = new ByteWriter();
  private readonly scratch = new Slice();

  constructor(readonly out: ByteWriter) {}

  /** A negative number is written as its two's complement. */
  length(value: Int64): void {
    const { out } = this;
    if (typeof value === 'bigint' || value < 0 || value >= 2 ** 32) {
      out.byte(PREFIX.length64);
      this.uint64BE(value);
    } else if (value < 2 ** 6) {
      out.byte(value);
    } else if (value < 2 ** 14) {
      out.byte(PREFIX.length14 | (value >> 8));
      out.byte(value);
    } else {
      out.byte(PREFIX.length32);
      const at = out.claim(4);
      out.bytes.writeUInt32BE(value, at);
    }
  }

  uint64BE(value: Int64): void {
    const at = this.out.claim(8);
    this.out.bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)), at);
  }

  /** In its smallest form. */
  string(content: Slice): void {
    const { length } = content;
    if (length <= MAX_INTEGER_TEXT && this.tryInteger(content.toInt64())) return;
    if (length > MAX_UNCOMPRESSED && this.tryCompressed(content)) return;
    this.length(length);
    this.out.slice(content);
  }

  buffer(content: Buffer): void {
    this.string(this.scratch.point(content, 0, content.length));
  }

  private tryInteger(value: Int64 | undefined): boolean {
    if (!isInt32(value)) return false;
    const width = value >= -(2 ** 7) && value < 2 ** 7 ? 1 : value >= -(2 ** 15) && value < 2 ** 15 ? 2 : 4;
    this.out.byte(width === 1 ? PREFIX.int8 : width === 2 ? PREFIX.int16 : PREFIX.int32);
    for (let i = 0; i < width; i++) this.out.byte(value >> (8 * i));
    return true;
  }

  private tryCompressed(content: Slice): boolean {
    const { compressed, out } = this;
    // Most short strings do not shrink, and finding that out needs no copy of the result.
    if (content.length <= SHORT_STRING && lzfSize(content) > content.length - MIN_SAVING) return false;
    const isHeld = content.length <= MAX_HELD_COMPRESSED;
    compressed.length = 0;
    if (isHeld) lzfCompress(content, compressed);
    const size = isHeld ? compressed.length : compressedSize(content);
    if (size > content.length - MIN_SAVING) return false;
    out.byte(PREFIX.lzf);
    this.length(size);
    this.length(content.length);
    if (isHeld) out.range(compressed.bytes, 0, size);
    else lzfCompress(content, out);
    return true;
  }
}
