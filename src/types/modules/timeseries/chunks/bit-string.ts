import { DamageError } from '../../../../base/errors.js';
import { NO_BYTES } from '../../../../base/words.js';

const SMALLEST_ALLOCATION = 32;

/** Bits that fill each byte from its lowest up. Numbers have at most 32 bits, and are stored lowest bit first. */
export class BitString {
  constructor(
    private bytes: Buffer = NO_BYTES,
    /** In bits. */
    public length = 0,
  ) {}

  push(number: number, width: number): void {
    const needed = (this.length + width + 7) >>> 3;
    if (needed > this.bytes.length)
      this.bytes = this.padded(Math.max(needed, this.bytes.length * 2, SMALLEST_ALLOCATION));
    for (let done = 0; done < width; ) {
      const offset = this.length & 7;
      const taken = Math.min(8 - offset, width - done);
      const at = this.length >>> 3;
      const kept = this.bytes[at] & ((1 << offset) - 1);
      this.bytes[at] = kept | (((number >>> done) & ((1 << taken) - 1)) << offset);
      this.length += taken;
      done += taken;
    }
  }

  /** The unsigned number that starts at bit `position`. */
  read(position: number, width: number): number {
    if (position + width > this.length) throw new DamageError('a compressed chunk ends before its last sample');
    let number = 0;
    for (let done = 0; done < width; done += 8 - ((position + done) & 7)) {
      const at = position + done;
      number |= (this.bytes[at >>> 3] >>> (at & 7)) << done;
    }
    return (width === 32 ? number : number & ((1 << width) - 1)) >>> 0;
  }

  /** A copy of the bytes, filled up to `size` with zeros. */
  padded(size: number): Buffer {
    const copy = Buffer.alloc(size);
    this.bytes.copy(copy, 0, 0, (this.length + 7) >>> 3);
    return copy;
  }
}
