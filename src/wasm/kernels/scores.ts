import { afterElement, firstElement, integerAt, NOT_INTEGER } from './listpack';

const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const MAX_TEXT: usize = 24;
/** Far more than the error of reading text as below. */
const MARGIN = 1e-12;

/** Nearly the value of `-12.5` and the like, or NaN for any other text. */
function roughValue(start: usize, end: usize): f64 {
  const first = load<u8>(start) === MINUS ? start + 1 : start;
  let digits = 0.0;
  let divisor = 1.0;
  let hasPoint = false;
  for (let at = first; at < end; at++) {
    const digit = u8(load<u8>(at) - 0x30);
    if (digit < 10) {
      digits = digits * 10 + f64(digit);
      if (hasPoint) divisor *= 10;
    } else if (load<u8>(at) === POINT && !hasPoint && at > first && at < end - 1) hasPoint = true;
    else return f64.NaN;
  }
  return first >= end ? f64.NaN : (first === start ? digits : -digits) / divisor;
}

function roughScore(at: usize): f64 {
  const length = usize(load<u8>(at)) - 0x80;
  if (length <= MAX_TEXT) return roughValue(at + 1, at + 1 + length);
  const integer = integerAt(at);
  return integer === NOT_INTEGER ? f64.NaN : f64(integer);
}

/** Fast path for a valid listpack of members and scores: true means in order; false means "run the full check". */
export function hasAscendingScores(start: usize, end: usize): bool {
  const terminator = end - 1;
  let floor = f64.NEGATIVE_INFINITY;
  let previous = start;
  for (let at = firstElement(start); at < terminator; ) {
    const element = afterElement(at, terminator);
    at = afterElement(element, terminator);
    const score = roughScore(element);
    const isClearlyHigher = score > floor;
    if (!isClearlyHigher && (previous === start || memory.compare(previous, element, at - element) !== 0)) return false;
    floor = score + abs(score) * MARGIN;
    previous = element;
  }
  return true;
}
