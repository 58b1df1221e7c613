import { parseDouble } from '../base/numbers/doubles.js';
import { fitsInt64, type Int64, narrow } from '../base/numbers/integers.js';
import { LongDouble } from '../base/numbers/long-double.js';
import type { Slice } from '../base/slice.js';
import { CommandError, NO_KEYS, NOT_A_FLOAT, NOT_AN_INTEGER, SYNTAX_ERROR, wrongArity } from './command-error.js';
import type { Args } from './command-spec.js';

export function int64Arg(arg: Slice, error: CommandError = NOT_AN_INTEGER): Int64 {
  const value = arg.toInt64();
  if (value === undefined) throw error;
  return value;
}

/** A 64-bit integer where precision beyond 2^53 cannot matter: an index, a count, a limit. */
export function integerArg(arg: Slice, error?: CommandError): number {
  return Number(int64Arg(arg, error));
}

/** An integer from `min` to `max`. `error`, if given, is thrown both for a non-integer and for one out of range. */
export function boundedArg(arg: Slice, min: Int64, max: Int64, error?: CommandError): number {
  const value = int64Arg(arg, error);
  if (value >= min && value <= max) return Number(value);
  throw error ?? new CommandError(`ERR value is out of range, value must between ${min} and ${max}`);
}

const NOT_POSITIVE = new CommandError('ERR value is out of range, must be positive');

/** An integer that is zero or more. */
export function countArg(arg: Slice, error: CommandError = NOT_POSITIVE): number {
  const value = integerArg(arg, error);
  if (value < 0) throw error;
  return value;
}

/** Refuses NaN, and text that is too large or too small for a double. */
export function doubleArg(arg: Slice, error: CommandError = NOT_A_FLOAT): number {
  const value = parseDouble(arg);
  if (Number.isNaN(value)) throw error;
  const overflowed = !Number.isFinite(value) && !/inf/i.test(arg.toLatin1());
  const underflowed = value === 0 && arg.length > 1 && /^[^ep]*[1-9]|x[^p]*[a-f]/i.test(arg.toLatin1());
  if (overflowed || underflowed) throw error;
  return value;
}

export function longDoubleArg(arg: Slice, error: CommandError = NOT_A_FLOAT): LongDouble {
  const value = LongDouble.parse(arg);
  if (!value) throw error;
  return value;
}

const BAD_POP_COUNT = new CommandError('ERR count should be greater than 0');

/** Reads the `numkeys key... END [COUNT n]` of LMPOP and ZMPOP, which begins at `countAt`. */
export function multiPopArgs<End extends string>(
  args: readonly Slice[],
  countAt: number,
  ends: readonly End[],
): { keys: readonly Slice[]; end: End; count: number } {
  const endAt = countAt + 1 + boundedArg(args[countAt], 1, Infinity, NO_KEYS);
  const end = ends.find((name) => args.at(endAt)?.isWord(name));
  if (!end) throw SYNTAX_ERROR;
  const hasCount = endAt + 2 < args.length && args[endAt + 1].isWord('count');
  const count = hasCount ? boundedArg(args[endAt + 2], 1, Infinity, BAD_POP_COUNT) : 1;
  if (args.length !== endAt + (hasCount ? 3 : 1)) throw SYNTAX_ERROR;
  return { keys: args.slice(countAt + 1, endAt), end, count };
}

export function isFlushMode(arg: Slice): boolean {
  return arg.isWord('sync') || arg.isWord('async');
}

/** Whether the arguments from `at` on are none, or a single SYNC or ASYNC. */
export function endsWithFlushMode(args: readonly Slice[], at: number): boolean {
  return args.length === at || (args.length === at + 1 && isFlushMode(args[at]));
}

/** The items between two inclusive indexes, as a half-open range. A negative index counts from the end. */
export function rangeWithin(length: number, first: number, last: number): { start: number; end: number } {
  const start = first < 0 ? Math.max(length + first, 0) : Math.min(first, length);
  return { start, end: Math.max(Math.min((last < 0 ? length + last : last) + 1, length), start) };
}

/** How a command states a time. The names are those of SET's options. */
export type TimeUnit = 'ex' | 'px' | 'exat' | 'pxat';

export function timeUnitOption(arg: Slice): TimeUnit | undefined {
  if (arg.isWord('pxat')) return 'pxat';
  if (arg.isWord('ex')) return 'ex';
  if (arg.isWord('px')) return 'px';
  return arg.isWord('exat') ? 'exat' : undefined;
}

/** The Unix milliseconds that `amount` stands for, or undefined if they overflow 64 bits. */
export function absoluteTime(amount: Int64, unit: TimeUnit, clock: { relativeTimeBase(): number }): Int64 | undefined {
  if (unit === 'pxat') return amount;
  const milliseconds = BigInt(amount) * (unit === 'px' ? 1n : 1000n);
  const time = narrow(unit === 'exat' ? milliseconds : milliseconds + BigInt(clock.relativeTimeBase()));
  return fitsInt64(milliseconds) && fitsInt64(time) ? time : undefined;
}

const TIMEOUT_NOT_A_FLOAT = new CommandError('ERR timeout is not a float or out of range');
const TIMEOUT_NOT_AN_INTEGER = new CommandError('ERR timeout is not an integer or out of range');

/** A blocking command's timeout as a deadline in Unix milliseconds, or 0 for none. */
export function deadlineArg(arg: Slice, unit: 'seconds' | 'milliseconds', now: number): number {
  const timeout =
    unit === 'seconds'
      ? Math.ceil(doubleArg(arg, TIMEOUT_NOT_A_FLOAT) * 1000)
      : integerArg(arg, TIMEOUT_NOT_AN_INTEGER);
  if (timeout < 0) throw new CommandError('ERR timeout is negative');
  if (timeout + now >= 2 ** 63) throw new CommandError('ERR timeout is out of range');
  return timeout === 0 ? 0 : now + timeout;
}

/** The one of `choices`, which are in lower case, that the argument names. */
export function choiceArg<T extends string>(arg: Slice, choices: readonly T[], error = SYNTAX_ERROR): T {
  const choice = choices.find((word) => arg.isWord(word));
  if (choice === undefined) throw error;
  return choice;
}

/** For a count of arguments that the command's arity does not rule out. */
export function arityError(args: Args): CommandError {
  return wrongArity(args[0].toLatin1().toLowerCase());
}
