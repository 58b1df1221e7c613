const FRACTION_BITS = 160n;
const ONE = 1n << FRACTION_BITS;
const MAX_REMEMBERED = 256;

const remembered = new Map<number, number>();

/** The logarithm of a fixed-point number from 1 to 2, by the series of 2 atanh((x - 1) / (x + 1)). */
function fixedLog(value: bigint): bigint {
  const ratio = ((value - ONE) << FRACTION_BITS) / (value + ONE);
  const square = (ratio * ratio) >> FRACTION_BITS;
  let sum = 0n;
  for (let power = ratio, divisor = 1n; power > 0n; divisor += 2n) {
    sum += power / divisor;
    power = (power * square) >> FRACTION_BITS;
  }
  return 2n * sum;
}

/**
 * The natural logarithm of a number above 0 and up to 1, rounded to the nearest double. The C library's all but always
 * is, while `Math.log` is often one bit off.
 */
export function nearestLog(value: number): number {
  let result = remembered.get(value);
  if (result !== undefined) return result;
  let [scaled, doublings] = [value, 0n];
  for (; scaled < 1; scaled *= 2) doublings++;
  const unit = Number(ONE);
  result = Number(fixedLog(BigInt(scaled * unit)) - doublings * fixedLog(2n * ONE)) / unit;
  if (remembered.size === MAX_REMEMBERED) remembered.clear();
  remembered.set(value, result);
  return result;
}
