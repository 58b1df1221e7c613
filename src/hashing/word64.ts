import { readInt32LE } from '../base/numbers/integers.js';

/** An unsigned 64-bit word as two signed halves, which unlike a bigint needs no allocation. Arithmetic wraps. */
export class Word64 {
  high = 0;
  low = 0;

  set(high: number, low: number): this {
    this.high = high;
    this.low = low;
    return this;
  }

  /** Becomes the little-endian number in the bytes from `at`, of which those from `end` on count as zero. */
  read(bytes: Buffer, at: number, end: number): this {
    if (at + 8 <= end) return this.set(readInt32LE(bytes, at + 4), readInt32LE(bytes, at));
    return this.set(partialWord(bytes, at + 4, end), partialWord(bytes, at, end));
  }

  xor(high: number, low: number): this {
    return this.set(this.high ^ high, this.low ^ low);
  }

  add(high: number, low: number): this {
    const sum = (this.low + low) | 0;
    return this.set((this.high + high + Number(sum >>> 0 < low >>> 0)) | 0, sum);
  }

  multiply(high: number, low: number): this {
    const product = Math.imul(this.low, low);
    // The product as a double is off by far less than 2^31, so without its exact low half it rounds to the high half.
    const carry = Math.round(((this.low >>> 0) * (low >>> 0) - (product >>> 0)) / 2 ** 32);
    return this.set((carry + Math.imul(this.low, high) + Math.imul(this.high, low)) | 0, product);
  }

  /** By 1 to 31 bits. */
  rotateLeft(bits: number): this {
    const { high, low } = this;
    return this.set((high << bits) | (low >>> (32 - bits)), (low << bits) | (high >>> (32 - bits)));
  }

  /** For a divisor below 2^37, which keeps each step exact. The `%` of doubles would be a call into the runtime. */
  remainder(divisor: number): number {
    const upper = (this.high >>> 0) * 0x10000 + (this.low >>> 16);
    const rest = (upper - Math.floor(upper / divisor) * divisor) * 0x10000 + (this.low & 0xffff);
    return rest - Math.floor(rest / divisor) * divisor;
  }
}

/** The up to four bytes at `start`, little-endian. */
export function partialWord(bytes: Buffer, start: number, end: number): number {
  let word = 0;
  for (let at = Math.min(end, start + 4) - 1; at >= start; at--) word = (word << 8) | bytes[at];
  return word;
}
