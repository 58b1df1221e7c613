import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { absoluteTime, boundedArg, int64Arg, type TimeUnit } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { CommandError, invalidExpireTime } from '../../../engine/command-error.js';
import type { Since } from '../../../model/server-version.js';

/** Redis's limit. Valkey has none, so a log may hold later times. */
const MAX_TIME = 2 ** 46 - 1;
const LATER_TIMES: Since = { valkey: '9.0' };

const NEGATIVE_TIME = new CommandError('ERR invalid expire time, must be >= 0');
const NO_FIELDS_WORD = new CommandError('ERR Mandatory argument FIELDS is missing or not at the right position');
const BAD_FIELD_COUNT = new CommandError('ERR Number of fields must be a positive integer');
const WRONG_FIELD_COUNT = new CommandError('ERR The `numfields` parameter must match the number of arguments');

/** In Unix milliseconds. */
export function fieldTimeArg(client: Client, arg: Slice, unit: TimeUnit, commandName: string): Int64 {
  const { clock } = client.engine;
  const amount = int64Arg(arg);
  if (amount < 0) throw NEGATIVE_TIME;
  const time = absoluteTime(amount, unit, clock);
  if (time === undefined || (time > MAX_TIME && !clock.replaying)) throw invalidExpireTime(commandName);
  if (time > MAX_TIME) client.uses(LATER_TIMES);
  return time;
}

/** Reads `FIELDS n field...`, which must reach from `at` to the end. */
export function namedFields(args: Args, at: number, badCount: CommandError = BAD_FIELD_COUNT): Args {
  if (at + 1 >= args.length || !args[at].isWord('fields')) throw NO_FIELDS_WORD;
  if (boundedArg(args[at + 1], 1, Infinity, badCount) !== args.length - at - 2) throw WRONG_FIELD_COUNT;
  return args.slice(at + 2);
}
