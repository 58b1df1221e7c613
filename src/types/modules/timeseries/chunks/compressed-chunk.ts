// Samples compressed as in Facebook's Gorilla. The first sample is in the header. Each further one is:
//
//   time    up to six 1 bits, and a 0 unless there are six; then a signed change to the step between timestamps, of
//           the width that STEP_WIDTHS gives for that many 1 bits
//   value   0                               the same as the previous value
//           1 0 xor                         the bits that differ from it, within the previous window
//           1 1 leading(5) width-1(6) xor   the same, within a new window
import { DamageError } from '../../../../base/errors.js';
import { add, type Int64, narrow } from '../../../../base/numbers/integers.js';
import { subtract, toSigned, toUnsigned } from '../timestamps.js';
import { BitString } from './bit-string.js';
import type { Chunk, Sample } from './chunk.js';

const STEP_WIDTHS = [0, 5, 8, 11, 15, 32, 64] as const;
const STEP_LIMITS = STEP_WIDTHS.map((width) => 2 ** (width - 1));
const WIDEST_STEP = STEP_WIDTHS.length - 1;
const LEADING_WIDTH = 5;
const MOST_LEADING_ZEROS = 2 ** LEADING_WIDTH - 1;
const WINDOW_WIDTH = 6;
const WINDOW_HEADER = LEADING_WIDTH + WINDOW_WIDTH;
/** By how many bytes the server grows a chunk that a write into the past has filled. */
const GROWTH = 32;
const QUIET_NAN_HIGH = 0x7ff80000;

const scratch = new DataView(new ArrayBuffer(8));

/** Where a series of samples has got to: all that is needed to encode or decode the next one. */
export class Tail {
  timestamp: Int64 = 0;
  step: Int64 = 0;
  /** The two halves of the value's bits, as signed 32-bit integers. */
  high = 0;
  low = 0;
  /** The zero bits on either side of the window. */
  leading = 32;
  trailing = 32;

  get value(): number {
    scratch.setInt32(0, this.high);
    scratch.setInt32(4, this.low);
    return scratch.getFloat64(0);
  }

  get valueBits(): Int64 {
    return narrow((BigInt(this.high >>> 0) << 32n) | BigInt(this.low >>> 0));
  }

  set valueBits(bits: Int64) {
    scratch.setBigUint64(0, BigInt(bits));
    this.high = scratch.getInt32(0);
    this.low = scratch.getInt32(4);
  }
}

function trailingZeros(word: number): number {
  return word === 0 ? 32 : 31 - Math.clz32(word & -word);
}

/** How many 1 bits announce a change of step. */
function stepClass(change: Int64): number {
  if (change === 0) return 0;
  let ones = 1;
  while (ones < WIDEST_STEP && (change < -STEP_LIMITS[ones] || change >= STEP_LIMITS[ones])) ones++;
  return ones;
}

class Decoder {
  readonly tail = new Tail();
  position = 0;

  constructor(
    private readonly bits: BitString,
    first: Tail,
  ) {
    Object.assign(this.tail, first);
  }

  advance(): void {
    const { tail } = this;
    let ones = 0;
    while (ones < WIDEST_STEP && this.take(1) === 1) ones++;
    if (ones > 0) tail.step = toSigned(add(tail.step, this.takeSigned(STEP_WIDTHS[ones])));
    tail.timestamp = toUnsigned(add(tail.timestamp, tail.step));
    if (this.take(1) === 0) return;
    if (this.take(1) === 1) {
      tail.leading = this.take(LEADING_WIDTH);
      tail.trailing = 64 - tail.leading - (this.take(WINDOW_WIDTH) + 1);
      if (tail.trailing < 0) throw new DamageError('a value in a compressed chunk has more than 64 bits');
    }
    const end = 64 - tail.leading;
    if (tail.trailing < 32) tail.low ^= this.take(Math.min(end, 32) - tail.trailing) << tail.trailing;
    const from = Math.max(tail.trailing, 32);
    if (end > from) tail.high ^= this.take(end - from) << (from - 32);
  }

  private take(width: number): number {
    this.position += width;
    return this.bits.read(this.position - width, width);
  }

  private takeSigned(width: number): Int64 {
    if (width <= 32) return (this.take(width) << (32 - width)) >> (32 - width);
    const low = BigInt(this.take(32));
    return narrow((BigInt(this.take(32) | 0) << 32n) | low);
  }
}

export class CompressedChunk implements Chunk {
  count = 0;
  readonly first = new Tail();
  readonly last = new Tail();

  constructor(
    public size: number,
    readonly bits = new BitString(),
  ) {}

  get firstTimestamp(): Int64 {
    return this.first.timestamp;
  }

  get lastTimestamp(): Int64 {
    return this.last.timestamp;
  }

  append(timestamp: Int64, value: number): boolean {
    scratch.setFloat64(0, value);
    const high = Number.isNaN(value) ? QUIET_NAN_HIGH : scratch.getInt32(0);
    const low = Number.isNaN(value) ? 0 : scratch.getInt32(4);
    const { last } = this;
    if (this.count === 0) Object.assign(this.first, { timestamp, high, low });
    else if (!this.encode(toSigned(subtract(timestamp, last.timestamp)), high ^ last.high, low ^ last.low))
      return false;
    last.timestamp = timestamp;
    last.high = high;
    last.low = low;
    this.count++;
    return true;
  }

  samples(): Sample[] {
    const decoder = new Decoder(this.bits, this.first);
    const samples: Sample[] = [];
    while (samples.length < this.count) {
      if (samples.length > 0) decoder.advance();
      samples.push({ timestamp: decoder.tail.timestamp, value: decoder.tail.value });
    }
    return samples;
  }

  data(): Buffer {
    return this.bits.padded(this.size);
  }

  /** Throws unless the bits lead from the header's first sample to exactly its last. */
  check(): void {
    const decoder = new Decoder(this.bits, this.first);
    for (let index = 1; index < this.count; index++) decoder.advance();
    if (decoder.position !== this.bits.length)
      throw new DamageError('a compressed chunk has bits after its last sample');
    const parts = ['timestamp', 'step', 'high', 'low', 'leading', 'trailing'] as const;
    if (parts.some((part) => decoder.tail[part] !== this.last[part])) {
      throw new DamageError('the samples of a compressed chunk do not end as its header says');
    }
  }

  refilled(samples: readonly Sample[]): CompressedChunk {
    const chunk = new CompressedChunk(this.size);
    for (const { timestamp, value } of samples) while (!chunk.append(timestamp, value)) chunk.size += GROWTH;
    return chunk;
  }

  fitted(samples: readonly Sample[]): CompressedChunk {
    const chunk = this.refilled(samples);
    const used = Math.ceil(chunk.bits.length / 8);
    // The server keeps a spare byte, and then moves on to the next multiple of 8.
    if (chunk.size - used > 1) chunk.size = (Math.floor((used + 1) / 8) + 1) * 8;
    return chunk;
  }

  /** Adds the bits of a sample whose value differs from the last by the given xor, if there is room for them all. */
  private encode(step: Int64, high: number, low: number): boolean {
    const { bits, last } = this;
    const change = toSigned(subtract(step, last.step));
    const ones = stepClass(change);
    const prefixWidth = Math.min(ones + 1, WIDEST_STEP);
    const differs = high !== 0 || low !== 0;
    const leading = Math.min(Math.clz32(high), MOST_LEADING_ZEROS);
    const trailing = low === 0 ? 32 + trailingZeros(high) : trailingZeros(low);
    const oldCost = 64 - last.leading - last.trailing;
    const newCost = WINDOW_HEADER + 64 - leading - trailing;
    const keepsWindow = leading >= last.leading && trailing >= last.trailing && oldCost < newCost;
    const valueCost = differs ? 2 + (keepsWindow ? oldCost : newCost) : 1;
    if (bits.length + prefixWidth + STEP_WIDTHS[ones] + valueCost > this.size * 8) return false;

    bits.push((1 << ones) - 1, prefixWidth);
    if (ones < WIDEST_STEP) bits.push(Number(change), STEP_WIDTHS[ones]);
    else for (const shift of [0n, 32n]) bits.push(Number(BigInt.asIntN(32, BigInt(change) >> shift)), 32);
    last.step = step;

    bits.push(Number(differs), 1);
    if (!differs) return true;
    bits.push(Number(!keepsWindow), 1);
    if (!keepsWindow) {
      bits.push(leading, LEADING_WIDTH);
      bits.push(63 - leading - trailing, WINDOW_WIDTH);
      last.leading = leading;
      last.trailing = trailing;
    }
    if (last.trailing < 32) bits.push(low >>> last.trailing, 32 - last.trailing);
    const from = Math.max(last.trailing, 32);
    bits.push(high >>> (from - 32), 64 - last.leading - from);
    return true;
  }
}
