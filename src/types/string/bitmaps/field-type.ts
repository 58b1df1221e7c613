import { add, fitsInt64, type Int64, narrow, parseInt64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { CommandError } from '../../../engine/command-error.js';
import { readBits, writeBits } from './bit-string.js';

export const OVERFLOW_RULES = ['wrap', 'sat', 'fail'] as const;
export type OverflowRule = (typeof OVERFLOW_RULES)[number];

const BAD_TYPE = new CommandError(
  'ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.',
);
const WORD = 32;

/** An integer of some width within a string, such as `i5` or `u63`. */
export class FieldType {
  private readonly min: Int64;
  private readonly max: Int64;

  constructor(
    readonly width: number,
    private readonly isSigned: boolean,
  ) {
    const limit = 1n << BigInt(isSigned ? width - 1 : width);
    this.min = isSigned ? narrow(-limit) : 0;
    this.max = narrow(limit - 1n);
  }

  read(content: Slice, offset: number): Int64 {
    const { width } = this;
    if (width <= WORD) {
      const bits = readBits(content, offset, width);
      return bits > this.max ? bits - 2 ** width : bits;
    }
    const high = BigInt(readBits(content, offset, width - WORD));
    return this.wrap((high << 32n) | BigInt(readBits(content, offset + width - WORD, WORD)));
  }

  write(content: Slice, offset: number, value: Int64): void {
    const { width } = this;
    if (width <= WORD) {
      writeBits(content, offset, width, Number(value));
      return;
    }
    writeBits(content, offset, width - WORD, Number(BigInt(value) >> 32n));
    writeBits(content, offset + width - WORD, WORD, Number(BigInt.asUintN(WORD, BigInt(value))));
  }

  /** What to store for the result of an increment, or undefined if the rule refuses it. */
  fit(value: Int64, rule: OverflowRule): Int64 | undefined {
    if (value >= this.min && value <= this.max) return value;
    if (rule === 'wrap') return this.wrap(BigInt(value));
    if (rule === 'fail') return undefined;
    return value < this.min ? this.min : this.max;
  }

  /**
   * Like `fit`, for SET. A server's 64-bit arithmetic mistakes some values that are too low for too high, and so does
   * this.
   */
  fitAssigned(value: Int64, rule: OverflowRule): Int64 | undefined {
    const looksTooHigh = value < this.min && (!this.isSigned || !fitsInt64(add(this.max, -value)));
    return looksTooHigh && rule === 'sat' ? this.max : this.fit(value, rule);
  }

  private wrap(value: bigint): Int64 {
    return narrow(this.isSigned ? BigInt.asIntN(this.width, value) : BigInt.asUintN(this.width, value));
  }
}

function typesUpTo(maxWidth: number, isSigned: boolean): FieldType[] {
  return Array.from({ length: maxWidth }, (_, index) => new FieldType(index + 1, isSigned));
}

const TYPES_BY_LETTER = new Map([
  ['i'.charCodeAt(0), typesUpTo(64, true)],
  ['u'.charCodeAt(0), typesUpTo(63, false)],
]);

export function fieldTypeArg({ bytes, start, end }: Slice): FieldType {
  const width = start < end ? parseInt64(bytes, start + 1, end) : undefined;
  const type = typeof width === 'number' ? TYPES_BY_LETTER.get(bytes[start])?.[width - 1] : undefined;
  if (!type) throw BAD_TYPE;
  return type;
}
