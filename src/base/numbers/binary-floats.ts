// What doubles and long doubles share: the texts that C reads as one, and rounding in binary.

/** DECIMAL and HEXADECIMAL capture the sign, the integer digits, the fraction's digits and the exponent. */
export const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
export const HEXADECIMAL = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i;
export const INFINITY = /^[+-]?inf(?:inity)?$/i;

export function bitLength(magnitude: bigint): number {
  const hex = magnitude.toString(16);
  return 4 * hex.length + 28 - Math.clz32(Number.parseInt(hex[0], 16));
}

/** Divides by two to the power of `bits`, rounding to nearest and ties to even. */
export function shiftRounding(magnitude: bigint, bits: number): bigint {
  const shift = BigInt(bits);
  if (bits <= 0) return magnitude << -shift;
  const belowHalf = (1n << (shift - 1n)) - 1n;
  return (magnitude + belowHalf + ((magnitude >> shift) & 1n)) >> shift;
}
