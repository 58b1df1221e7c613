// The module finds each option by searching the whole command for its keyword, so `LABELS retention 5` also sets the
// retention. A replay has to read a command in the same way.
import { parseDouble } from '../../../../base/numbers/doubles.js';
import type { Int64 } from '../../../../base/numbers/integers.js';
import type { Slice } from '../../../../base/slice.js';
import { doubleArg, int64Arg } from '../../../../engine/arguments.js';
import type { Args } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';

const SAMPLE_VALUE = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

export function seriesError(problem: string): CommandError {
  return new CommandError(`ERR TSDB: ${problem}`);
}

/** The position of a keyword, which must be given in lower case, or -1. */
export function positionOf(args: Args, keyword: string): number {
  return args.findIndex((arg) => arg.isWord(keyword));
}

/** The arguments after a keyword's first appearance, if it has one. */
export function argsAfter(args: Args, keyword: string): Args | undefined {
  const at = positionOf(args, keyword);
  return at < 0 ? undefined : args.slice(at + 1);
}

export function lowerCase(arg: Slice): string {
  return arg.toLatin1().toLowerCase();
}

export function integerOr(problem: string, arg: Slice | undefined): Int64 {
  if (!arg) throw seriesError(problem);
  return int64Arg(arg, seriesError(problem));
}

export function doubleOr(problem: string, arg: Slice | undefined): number {
  if (!arg) throw seriesError(problem);
  return doubleArg(arg, seriesError(problem));
}

/** Undefined unless it is an integer of 0 or more. */
export function asTimestamp(arg: Slice): Int64 | undefined {
  const value = arg.toInt64();
  return value !== undefined && value >= 0 ? value : undefined;
}

export function timestampOr(problem: string, arg: Slice): Int64 {
  const timestamp = asTimestamp(arg);
  if (timestamp === undefined) throw seriesError(problem);
  return timestamp;
}

/** A finite number as JSON writes one, or NaN. */
export function sampleValueArg(arg: Slice): number {
  const text = arg.toLatin1();
  const value = SAMPLE_VALUE.test(text) ? parseDouble(arg) : NaN;
  if (Number.isFinite(value) || /^[+-]?nan$/i.test(text)) return value;
  throw seriesError('invalid value');
}
