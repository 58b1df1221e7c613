import { add, fitsInt64, INT64_MAX, INT64_MIN, type Int64, narrow } from '../../../base/numbers/integers.js';
import { LongDouble } from '../../../base/numbers/long-double.js';
import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { int64Arg, longDoubleArg, type TimeUnit, timeUnitOption } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { expireOrDelete, persist, skipExpiredWrite } from '../../../engine/key-changes.js';
import { NO_ROW, type Row } from '../../../engine/storage/dictionary.js';
import { expiryArg } from './options.js';
import { putString } from './string-keys.js';

const INFINITE_AMOUNT = new CommandError('ERR BYFLOAT increment cannot be Infinity');
const INFINITE_VALUE = new CommandError('ERR value cannot be Infinity');
const CROSSED_BOUNDS = new CommandError("ERR LBOUND can't be greater than UBOUND");
const ENX_WITHOUT_TIME = new CommandError('ERR ENX flag requires an expiration');

/** The operations of INCREX, for integers (BYINT) or long doubles (BYFLOAT). */
interface Arithmetic<T> {
  zero: T;
  min: T;
  max: T;
  event: string;
  tooLargeStep: CommandError;
  /** `what` names an option for the error. */
  parse(text: Slice, what?: string): T;
  plus(a: T, b: T): T;
  minus(a: T, b: T): T;
  exceeds(a: T, b: T): boolean;
  fits(value: T): boolean;
  reply(reply: ReplyWriter, value: T): void;
}

const INTEGERS: Arithmetic<Int64> = {
  zero: 0,
  min: INT64_MIN,
  max: INT64_MAX,
  event: 'incrby',
  tooLargeStep: new CommandError('ERR applied increment would overflow'),
  parse: (text, what = 'value') => int64Arg(text, new CommandError(`ERR ${what} is not an integer or out of range`)),
  plus: add,
  minus: (a, b) => narrow(BigInt(a) - BigInt(b)),
  exceeds: (a, b) => a > b,
  fits: fitsInt64,
  reply: (reply, value) => reply.integer(value),
};

const FLOATS: Arithmetic<LongDouble> = {
  zero: LongDouble.ZERO,
  min: LongDouble.MAX.negated(),
  max: LongDouble.MAX,
  event: 'incrbyfloat',
  tooLargeStep: new CommandError('ERR applied increment would be Infinity'),
  parse: (text, what = 'value') => longDoubleArg(text, new CommandError(`ERR ${what} is not a valid float`)),
  plus: (a, b) => a.plus(b),
  minus: (a, b) => a.minus(b),
  exceeds: (a, b) => a.isGreaterThan(b),
  fits: (value) => value.isFinite,
  reply: (reply, value) => reply.doubleText(value.toString()),
};

interface Options {
  amount?: Int64 | LongDouble;
  lower?: Slice;
  upper?: Slice;
  saturates?: boolean;
  expiry?: { unit: TimeUnit; amount: Slice };
  expiryRule?: 'persist' | 'enx';
}

const text = new Slice();

function floatAmount(arg: Slice): LongDouble {
  const amount = FLOATS.parse(arg, 'Increment');
  if (!amount.isFinite) throw INFINITE_AMOUNT;
  return amount;
}

function takePair(options: Options, option: Slice, value: Slice): boolean {
  const unit = timeUnitOption(option);
  if (unit && !options.expiry && options.expiryRule !== 'persist') options.expiry = { unit, amount: value };
  else if (option.isWord('byint') && options.amount === undefined) options.amount = INTEGERS.parse(value, 'Increment');
  else if (option.isWord('byfloat') && options.amount === undefined) options.amount = floatAmount(value);
  else if (option.isWord('lbound') && !options.lower) options.lower = value;
  else if (option.isWord('ubound') && !options.upper) options.upper = value;
  else return false;
  return true;
}

function parseOptions(args: Args): Options {
  const options: Options = {};
  for (let at = 2; at < args.length; at++) {
    const option = args[at];
    if (at + 1 < args.length && takePair(options, option, args[at + 1])) at++;
    else if (option.isWord('saturate') && !options.saturates) options.saturates = true;
    else if (option.isWord('enx') && !options.expiryRule) options.expiryRule = 'enx';
    else if (option.isWord('persist') && !options.expiryRule && !options.expiry) options.expiryRule = 'persist';
    else throw SYNTAX_ERROR;
  }
  return options;
}

/**
 * Returns a function that adds within LBOUND and UBOUND. It gives undefined for a sum outside them, unless SATURATE is
 * set.
 */
function boundedSum<T>(math: Arithmetic<T>, options: Options): (old: T, amount: T) => T | undefined {
  const lower = options.lower ? math.parse(options.lower, 'LBOUND') : math.min;
  const upper = options.upper ? math.parse(options.upper, 'UBOUND') : math.max;
  if (math.exceeds(lower, upper)) throw CROSSED_BOUNDS;
  return (old, amount) => {
    const sum = math.plus(old, amount);
    const isTooLow = math.fits(sum) ? math.exceeds(lower, sum) : math.exceeds(math.zero, amount);
    if (!isTooLow && math.fits(sum) && !math.exceeds(sum, upper)) return sum;
    if (!options.saturates) return undefined;
    return isTooLow ? lower : upper;
  };
}

/** Stores `text`. A time that has passed deletes the key instead. */
function store(client: Client, key: Slice, found: Row, event: string, expiry: Int64 | 'persist' | 'keep'): void {
  if (typeof expiry !== 'string' && client.engine.clock.isAlreadyPast(expiry)) {
    skipExpiredWrite(client, key, found, 'expire');
    return;
  }
  const row = putString(client, key, found, text);
  client.changed(key, 'string', event);
  if (expiry === 'keep') client.propagateAs(['SET', key, text, 'KEEPTTL']);
  else if (expiry === 'persist') {
    persist(client, key, row);
    client.propagateAs(['SET', key, text]);
  } else {
    expireOrDelete(client, key, row, expiry);
    client.propagateAs(['SET', key, text, 'PXAT', expiry]);
  }
}

function increment<T>(client: Client, key: Slice, math: Arithmetic<T>, amount: T, options: Options): void {
  const { db, reply } = client;
  const { expiry, expiryRule } = options;
  const sumOf = boundedSum(math, options);
  if (expiryRule === 'enx' && !expiry) throw ENX_WITHOUT_TIME;
  const time = expiry && expiryArg(client, expiry.amount, expiry.unit, 'increx');
  const row = client.findString(key);
  const old = row === NO_ROW ? math.zero : math.parse(db.string(row, text));
  if (!math.fits(old)) throw INFINITE_VALUE;
  const sum = sumOf(old, amount);
  const step = math.minus(sum ?? old, old);
  if (!math.fits(step)) throw math.tooLargeStep;
  reply.array(2);
  math.reply(reply, sum ?? old);
  math.reply(reply, step);
  if (sum === undefined) return;
  text.assignLatin1(String(sum));
  const keepsOwnExpiry = expiryRule === 'enx' && row !== NO_ROW && db.attributes.expiry.get(row) !== undefined;
  const newExpiry = expiryRule === 'persist' ? expiryRule : (time ?? 'keep');
  store(client, key, row, math.event, keepsOwnExpiry ? 'keep' : newExpiry);
}

export const INCREX: Command = {
  name: 'increx',
  arity: -2,
  flags: ['write', 'denyoom', 'fast'],
  keys: FIRST_KEY,
  since: { redis: '8.8' },
  run(client: Client, args: Args): void {
    const options = parseOptions(args);
    const { amount = 1 } = options;
    if (amount instanceof LongDouble) increment(client, args[1], FLOATS, amount, options);
    else increment(client, args[1], INTEGERS, amount, options);
  },
};
