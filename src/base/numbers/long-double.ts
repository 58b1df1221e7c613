import type { Slice } from '../slice.js';
import { bitLength, DECIMAL, HEXADECIMAL, INFINITY, shiftRounding } from './binary-floats.js';

const PRECISION = 64;
/** The weight of the lowest bit of the smallest subnormal, as a power of two. */
const MIN_EXPONENT = -16445;
/** Finite values are below two to this power. */
const OVERFLOW_EXPONENT = 16384;
/** Text with an exponent beyond this is out of range whatever its digits, so its power is never computed. */
const HOPELESS_EXPONENT = 40000;
const MAX_TEXT_LENGTH = 5119;
const PRINTED_DECIMALS = 17;
const PRINTED_SCALE = 10n ** BigInt(PRINTED_DECIMALS);

function abs(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** The x87 80-bit floating-point number in which a server does INCRBYFLOAT. Zero has no sign, as none is printed. */
export class LongDouble {
  static readonly ZERO = new LongDouble(0n, 0);
  static readonly MAX = new LongDouble(2n ** BigInt(PRECISION) - 1n, OVERFLOW_EXPONENT - PRECISION);

  /** The value is `significand * 2 ** exponent`. So an infinite exponent makes an infinity, or with 0 a NaN. */
  private constructor(
    private readonly significand: bigint,
    private readonly exponent: number,
  ) {}

  /** Reads a whole slice as `strtold` would. Like a server, it refuses NaN and what overflows or underflows to 0. */
  static parse(source: Slice): LongDouble | undefined {
    if (source.length > MAX_TEXT_LENGTH) return undefined;
    const text = source.toLatin1();
    const decimal = DECIMAL.exec(text);
    const match = decimal ?? HEXADECIMAL.exec(text);
    if (!match) return INFINITY.test(text) ? new LongDouble(text.startsWith('-') ? -1n : 1n, Infinity) : undefined;
    const [, sign, whole, fraction = '', exponentText = '0'] = match;
    const digits = BigInt(`${decimal ? '' : '0x'}${whole}${fraction}`);
    if (digits === 0n) return LongDouble.ZERO;
    const exponent = Number(exponentText);
    if (Math.abs(exponent) > HOPELESS_EXPONENT) return undefined;
    const value = decimal
      ? LongDouble.fromDecimal(digits, exponent - fraction.length)
      : LongDouble.nearest(digits, exponent - 4 * fraction.length);
    if (!value.isFinite || value.significand === 0n) return undefined;
    return sign === '-' ? value.negated() : value;
  }

  private static fromDecimal(digits: bigint, exponent: number): LongDouble {
    const power = 10n ** BigInt(Math.abs(exponent));
    if (exponent >= 0) return LongDouble.nearest(digits * power, 0);
    // The quotient gets more bits than are kept, and one last bit that tells whether there was a remainder.
    const extraBits = PRECISION + 2 - 4 * exponent;
    const scaled = digits << BigInt(extraBits);
    return LongDouble.nearest(((scaled / power) << 1n) | (scaled % power === 0n ? 0n : 1n), -extraBits - 1);
  }

  private static nearest(significand: bigint, exponent: number): LongDouble {
    const magnitude = abs(significand);
    const dropped = Math.max(bitLength(magnitude) - PRECISION, MIN_EXPONENT - exponent, 0);
    const rounded = shiftRounding(magnitude, dropped);
    if (rounded === 0n) return LongDouble.ZERO;
    const overflows = bitLength(rounded) + exponent + dropped > OVERFLOW_EXPONENT;
    return new LongDouble(significand < 0n ? -rounded : rounded, overflows ? Infinity : exponent + dropped);
  }

  get isFinite(): boolean {
    return this.exponent !== Infinity;
  }

  private get sign(): number {
    return Math.sign(Number(this.significand));
  }

  negated(): LongDouble {
    return new LongDouble(-this.significand, this.exponent);
  }

  plus(other: LongDouble): LongDouble {
    if (this.isFinite !== other.isFinite) return this.isFinite ? other : this;
    if (!this.isFinite) return this.sign === other.sign ? this : new LongDouble(0n, Infinity);
    const exponent = Math.min(this.exponent, other.exponent);
    return LongDouble.nearest(this.scaledTo(exponent) + other.scaledTo(exponent), exponent);
  }

  minus(other: LongDouble): LongDouble {
    return this.plus(other.negated());
  }

  isGreaterThan(other: LongDouble): boolean {
    return this.minus(other).sign > 0;
  }

  /** A finite value as a server stores it: `%.17Lf` without trailing zeros. */
  toString(): string {
    const scaled = shiftRounding(abs(this.significand) * PRINTED_SCALE, -this.exponent);
    const digits = scaled.toString().padStart(PRINTED_DECIMALS + 1, '0');
    const sign = this.significand < 0n && scaled !== 0n ? '-' : '';
    const fraction = digits.slice(-PRINTED_DECIMALS).replace(/0+$/, '');
    return `${sign}${digits.slice(0, -PRINTED_DECIMALS)}${fraction && '.'}${fraction}`;
  }

  /** A finite value, exactly, as `digits` over ten to the power of `places`. */
  toScaledInteger(): { digits: bigint; places: number } {
    const places = Math.max(-this.exponent, 0);
    return { digits: this.scaledTo(-places) * 5n ** BigInt(places), places };
  }

  private scaledTo(exponent: number): bigint {
    return this.significand << BigInt(this.exponent - exponent);
  }
}
