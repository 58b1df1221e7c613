import { add, fitsInt64 } from '../../../base/numbers/integers.js';
import { LongDouble } from '../../../base/numbers/long-double.js';
import { Slice } from '../../../base/slice.js';
import { int64Arg, longDoubleArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, NOT_FINITE, OVERFLOW } from '../../../engine/command-error.js';
import { HASH_KIND } from '../live/kind.js';
import { fieldsClause } from './expiry-changes.js';
import { lookupLive } from './lookup.js';

const VALUE_NOT_AN_INTEGER = new CommandError('ERR hash value is not an integer');
const VALUE_NOT_A_FLOAT = new CommandError('ERR hash value is not a float');
const INCREMENT_NOT_FINITE = new CommandError('ERR value is NaN or Infinity');

const text = new Slice();

function addInteger(client: Client, args: Args): void {
  const key = args[1];
  const field = args[2];
  const increment = int64Arg(args[3]);
  const hash = lookupLive(client, key, [field]);
  const old = hash?.get(field, text);
  const sum = add(old ? int64Arg(old, VALUE_NOT_AN_INTEGER) : 0, increment);
  if (!fitsInt64(sum)) throw OVERFLOW;
  (hash ?? client.create(key, HASH_KIND)).set(field, text.assignInteger(sum), 'keep');
  client.reply.integer(sum);
  client.changedFields(key, 'hincrby', [field]);
}

function addFloat(client: Client, [, key, field, amount]: Args): void {
  const increment = longDoubleArg(amount);
  if (!increment.isFinite) throw INCREMENT_NOT_FINITE;
  const existing = lookupLive(client, key, [field]);
  const old = existing?.get(field, text);
  const sum = (old ? longDoubleArg(old, VALUE_NOT_A_FLOAT) : LongDouble.ZERO).plus(increment);
  if (!sum.isFinite) throw NOT_FINITE;
  const result = Slice.of(sum.toString());
  const hash = existing ?? client.create(key, HASH_KIND);
  hash.set(field, result, 'keep');
  client.reply.bulk(result);
  client.changedFields(key, 'hincrbyfloat', [field]);
  client.propagateAs(['HSET', key, field, result]);
  // HSET clears the field's expiry, and Redis 7.4 has no HSETEX to keep it.
  const expiry = hash.expiryOf(field);
  if (expiry !== undefined) client.propagateAs(['HPEXPIREAT', key, expiry, ...fieldsClause([field])]);
}

export const COUNTER_COMMANDS: readonly Command[] = [
  { name: 'hincrby', arity: 4, flags: ['write', 'denyoom', 'fast'], keys: FIRST_KEY, run: addInteger },
  { name: 'hincrbyfloat', arity: 4, flags: ['write', 'denyoom', 'fast'], keys: FIRST_KEY, run: addFloat },
];
