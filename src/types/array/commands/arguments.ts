import { type Int64, narrow, UINT64_MAX } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { integerArg } from '../../../engine/arguments.js';
import { type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { MAX_INDEX } from '../live/sparse-array.js';

const BAD_INDEX = new CommandError('ERR invalid array index');

/** What every array command has in common. */
export const ARRAY_COMMAND: Pick<Command, 'keys' | 'since'> = { keys: FIRST_KEY, since: FEATURE.arrays };

/** As C's `strtoull`, which lets a negative number wrap around. */
function looseUnsigned(arg: Slice): Int64 | undefined {
  const match = /^[ \t-\r]*([+-]?)0*(\d{1,20})$/.exec(arg.toLatin1());
  if (!match || BigInt(match[2]) > UINT64_MAX) return undefined;
  return narrow(BigInt.asUintN(64, BigInt(match[1] + match[2])));
}

export function indexArg(arg: Slice, max: Int64 = MAX_INDEX): Int64 {
  const index = arg.toInt64() ?? looseUnsigned(arg);
  if (index === undefined || index < 0 || index > max) throw BAD_INDEX;
  return index;
}

export function indexArgs(args: readonly Slice[], from: number, to = args.length, step = 1): Int64[] {
  const indexes: Int64[] = [];
  for (let at = from; at < to; at += step) indexes.push(indexArg(args[at]));
  return indexes;
}

export function limitArg(arg: Slice): number {
  const limit = integerArg(arg);
  if (limit <= 0) throw new CommandError('ERR LIMIT must be positive');
  return limit;
}
