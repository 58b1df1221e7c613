import { add, fitsInt64, type Int64 } from '../../../base/numbers/integers.js';
import { LongDouble } from '../../../base/numbers/long-double.js';
import { Slice } from '../../../base/slice.js';
import { int64Arg, longDoubleArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, NOT_FINITE, OVERFLOW } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { putString } from './string-keys.js';

const DECREMENT_OVERFLOW = new CommandError('ERR decrement would overflow');

const oldText = new Slice();
const newText = new Slice();

function increment(client: Client, key: Slice, amount: Int64): void {
  const row = client.findString(key);
  const sum = row === NO_ROW ? amount : add(int64Arg(client.db.string(row, oldText)), amount);
  if (!fitsInt64(sum)) throw OVERFLOW;
  putString(client, key, row, newText.assignInteger(sum));
  client.changed(key, 'string', 'incrby');
  client.reply.integer(sum);
}

function decrby(client: Client, args: Args): void {
  const amount = int64Arg(args[2]);
  const negated = amount === 0 ? 0 : -amount;
  // Older servers let this negation wrap around, and logged the command.
  if (!fitsInt64(negated) && !client.engine.clock.replaying) throw DECREMENT_OVERFLOW;
  increment(client, args[1], fitsInt64(negated) ? negated : amount);
}

function incrbyfloat(client: Client, [, key, amount]: Args): void {
  const row = client.findString(key);
  const old = row === NO_ROW ? LongDouble.ZERO : longDoubleArg(client.db.string(row, oldText));
  const sum = old.plus(longDoubleArg(amount));
  if (!sum.isFinite) throw NOT_FINITE;
  putString(client, key, row, newText.assignLatin1(sum.toString()));
  client.changed(key, 'string', 'incrbyfloat');
  client.propagateAs(['SET', key, newText, 'KEEPTTL']);
  client.reply.bulk(newText);
}

function counterCommand(name: string, arity: number, run: Command['run']): Command {
  return { name, arity, flags: ['write', 'denyoom', 'fast'], keys: FIRST_KEY, run };
}

export const COUNTER_COMMANDS: readonly Command[] = [
  counterCommand('incr', 2, (client, args) => increment(client, args[1], 1)),
  counterCommand('decr', 2, (client, args) => increment(client, args[1], -1)),
  counterCommand('incrby', 3, (client, args) => increment(client, args[1], int64Arg(args[2]))),
  counterCommand('decrby', 3, decrby),
  counterCommand('incrbyfloat', 3, incrbyfloat),
];
