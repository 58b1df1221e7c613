// JSON.NUMINCRBY, JSON.NUMMULTBY and JSON.NUMPOWBY, and each server's arithmetic.

import { bitLength } from '../../../../base/numbers/binary-floats.js';
import { seventeenDigitText } from '../../../../base/numbers/doubles.js';
import { fitsInt64, INT64_MIN, type Int64, narrow, UINT64_MAX } from '../../../../base/numbers/integers.js';
import { Slice } from '../../../../base/slice.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import type { FloatType, IntegerType } from '../element-types.js';
import { textOf } from '../encodings/text-writer.js';
import { Float, isInteger, isNumber, isSigned, type JsonNumber, toDouble } from '../numbers.js';
import type { Part } from '../paths/part.js';
import type { Path } from '../paths/path.js';
import type { Match } from '../paths/selector.js';
import { JsonArray } from '../tree.js';
import { errors, jsonArg, pathArg } from './arguments.js';
import { type Change, changeEach, noteDialect, type Outcome } from './changes.js';
import { JsonKey, redisDialectFor } from './json-key.js';

const NOT_A_NUMBER = errors('bad input number', 'WRONGTYPE Value is not a number');
const WRONG_TYPE = errors(
  'ERR Path does not exist or does not contains a number',
  'WRONGTYPE JSON element is not a number',
);
const NOT_FINITE = new CommandError('ERR result is not a number');
const OVERFLOW = new CommandError('ERR numeric overflow');
const INEXACT_POWER =
  "JSON.NUMPOWBY raises to a fraction or a large power, so the last digit may differ from the server's";
const WRAPPED_ELEMENT =
  "arithmetic on a JSON array's element overflows the array's integer type and wraps around, as on Redis 8.4 and 8.6";
/** Beyond this, a power of any integer but 0, 1 and -1 overflows. */
const MAX_EXACT_POWER = 64;

/** A product with which valkey-json replies, while it stores the integer 0. */
const MINUS_ZERO = new Float(-0, '-0');

interface Operation {
  float(a: number, b: number, client: Client): number;
  /** Exact if that is within 2^64 of 0. Otherwise it is as far out, and has the right low 64 bits. */
  integer(a: Int64, b: Int64): Int64;
  valkeyOverflow: CommandError;
}

function exactly(approximate: number, a: Int64, b: Int64, exact: (a: bigint, b: bigint) => bigint): Int64 {
  const isExact = typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(approximate);
  return isExact ? approximate + 0 : narrow(exact(BigInt(a), BigInt(b)));
}

const ADD: Operation = {
  float: (a, b) => a + b,
  integer: (a, b) => exactly(Number(a) + Number(b), a, b, (x, y) => x + y),
  valkeyOverflow: new CommandError('OVERFLOW Addition would overflow'),
};

const MULTIPLY: Operation = {
  float: (a, b) => a * b,
  integer: (a, b) => exactly(Number(a) * Number(b), a, b, (x, y) => x * y),
  valkeyOverflow: new CommandError('OVERFLOW Multiplication would overflow'),
};

/** The server cuts the exponent to 32 bits without a sign. Since Redis 8.8 it calls that an overflow. */
function integerPower(base: Int64, exponent: Int64): Int64 {
  const isWhole = exponent >= 0 && exponent < 2 ** 32;
  if (isWhole && (exponent <= MAX_EXACT_POWER || (base >= -1 && base <= 1))) {
    return narrow(BigInt(base) ** BigInt(exponent <= MAX_EXACT_POWER ? exponent : 2 + (Number(exponent) % 2)));
  }
  let result = 1n;
  for (const bit of BigInt.asUintN(32, BigInt(exponent)).toString(2)) {
    result = BigInt.asUintN(64, result * result * (bit === '1' ? BigInt(base) : 1n));
  }
  return result + 2n ** 64n;
}

/** JavaScript's own power is often an ulp off, while the C library's all but always is the nearest double. */
function floatPower(base: number, exponent: number, client: Client): number {
  const rough = base ** exponent;
  if (!Number.isFinite(rough) || rough === 0) return rough;
  if (exponent === 0.5) return Math.sqrt(base);
  if (
    !Number.isInteger(exponent) ||
    Math.abs(exponent) > MAX_EXACT_POWER ||
    Math.abs(Math.log2(Math.abs(rough))) > 900
  ) {
    client.engine.store.assumptions.caveat(INEXACT_POWER);
    return rough;
  }
  let whole = Math.abs(base);
  let places = 0;
  for (; !Number.isInteger(whole); places++) whole *= 2;
  const power = BigInt(whole) ** BigInt(Math.abs(exponent));
  const [above, below] = exponent < 0 ? [1n, power] : [power, 1n];
  // A quotient of over 64 bits, whose lowest tells whether anything is left, rounds as the fraction does.
  const shift = 66 + bitLength(below) - bitLength(above);
  const [dividend, divisor] = shift < 0 ? [above, below << BigInt(-shift)] : [above << BigInt(shift), below];
  const quotient = (dividend / divisor) | BigInt(dividend % divisor !== 0n);
  return Math.sign(rough) * Number(quotient) * 2 ** (-shift - places * exponent);
}

const POWER: Operation = { float: floatPower, integer: integerPower, valkeyOverflow: OVERFLOW };

class Calculation {
  constructor(
    private readonly key: JsonKey,
    private readonly operation: Operation,
    private readonly operand: JsonNumber,
  ) {}

  apply(value: JsonNumber, match: Match, part: Part): JsonNumber {
    const array = part.containerOf(match);
    if (!(array instanceof JsonArray && array.type)) {
      const result = this.key.isValkey ? this.onValkey(value) : this.onRedis(value);
      if (!isInteger(result)) noteDialect(this.key);
      part.put(match, result === MINUS_ZERO ? 0 : result);
      return result;
    }
    const { type } = array;
    const [result, fits] = type.isFloat
      ? this.onFloatElement(value, type)
      : this.onIntegerElement(value as Int64, type);
    if (fits) array.items[match.step as number] = result;
    else array.replace(match.step as number, result);
    return result;
  }

  private get checksOverflow(): boolean {
    return this.key.dialect.encver === 4;
  }

  private float(value: JsonNumber, overflow: CommandError = NOT_FINITE): number {
    const result = this.operation.float(toDouble(value), toDouble(this.operand), this.key.client);
    if (!Number.isFinite(result)) throw overflow;
    return result;
  }

  /** It adds integers exactly, multiplies them as doubles, and keeps a float as 17 digits. */
  private onValkey(value: JsonNumber): JsonNumber {
    const { operation, operand } = this;
    const sum = operation === ADD && isSigned(value) && isSigned(operand) ? ADD.integer(value, operand) : undefined;
    if (sum !== undefined && fitsInt64(sum)) return sum;
    const result = this.float(value, operation.valkeyOverflow);
    if (operation === MULTIPLY && Object.is(result, -0)) return MINUS_ZERO;
    const isWhole = operation === MULTIPLY && Number.isInteger(result) && result >= -(2 ** 63) && result < 2 ** 63;
    return isWhole ? narrow(BigInt(result)) : new Float(result, seventeenDigitText(result));
  }

  private onRedis(value: JsonNumber): JsonNumber {
    if (!isSigned(value) || !isSigned(this.operand)) return new Float(this.float(value));
    const result = this.operation.integer(value, this.operand);
    if (fitsInt64(result)) return result;
    if (this.checksOverflow) throw OVERFLOW;
    noteDialect(this.key);
    return narrow(BigInt.asIntN(64, BigInt(result)));
  }

  /** These two also tell whether the result fits the array's type. */
  private onFloatElement(value: JsonNumber, type: FloatType): [JsonNumber, boolean] {
    const result = this.float(value, type.size > 2 && this.checksOverflow ? OVERFLOW : NOT_FINITE);
    const rounded = type.round(result);
    if (Number.isFinite(rounded)) return [new Float(rounded), true];
    if (!this.checksOverflow) throw NOT_FINITE;
    return [new Float(result), false];
  }

  private onIntegerElement(value: Int64, { min, max, size }: IntegerType): [JsonNumber, boolean] {
    const { operand } = this;
    if (!isInteger(operand) || !(this.checksOverflow || isSigned(operand)))
      return [new Float(this.float(value)), false];
    const result = this.operation.integer(value, operand);
    if (result >= min && result <= max) return [result, true];
    if (this.checksOverflow) {
      if (result < INT64_MIN || result > UINT64_MAX) throw OVERFLOW;
      return [result, false];
    }
    this.key.client.engine.store.assumptions.caveat(WRAPPED_ELEMENT);
    return [narrow((min < 0 ? BigInt.asIntN : BigInt.asUintN)(8 * size, BigInt(result))), true];
  }
}

function replyNumbers(
  { client: { reply }, dialect, isValkey }: JsonKey,
  path: Path,
  outcome: Outcome<JsonNumber>,
): void {
  if (!isValkey && reply.protocol === 3) {
    reply.array(outcome.results.length);
    for (const result of outcome.results) {
      if (!isNumber(result)) reply.nil();
      else if (isSigned(result)) reply.integer(result);
      else reply.double(toDouble(result));
    }
    return;
  }
  // valkey-json replies with doubles, whatever it has stored.
  const shown = (result: JsonNumber | null = null): JsonNumber | null =>
    isValkey && isInteger(result) ? new Float(0, seventeenDigitText(Number(result))) : result;
  const value = path.isLegacy ? shown(outcome.single) : new JsonArray(outcome.results.map((result) => shown(result)));
  reply.bulk(Slice.of(textOf(value, dialect)));
}

function numberCommand(name: string, operation: Operation): Command {
  const change: Change<JsonNumber> = { event: name, accepts: isNumber, wrongType: WRONG_TYPE, answersLast: true };
  return {
    name,
    arity: 4,
    flags: ['write'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const key = new JsonKey(client, args[1], operation === POWER ? redisDialectFor(client, args) : undefined);
      const operand = numberArg(key, args[3]);
      const given = pathArg(key, args[2]);
      const path =
        given.isLegacy && !key.isValkey && client.reply.protocol === 3 ? { ...given, isLegacy: false } : given;
      const calculation = new Calculation(key, operation, operand);
      const outcome = changeEach(key, path, change, (value, match, part) => calculation.apply(value, match, part));
      if (outcome) replyNumbers(key, path, outcome);
    },
  };
}

function numberArg(key: JsonKey, text: Slice): JsonNumber {
  const integer = text.toInt64();
  if (integer !== undefined) return integer;
  try {
    const value = jsonArg(key, text);
    if (isNumber(value)) return value;
  } catch (error) {
    if (!key.isValkey || !(error instanceof CommandError)) throw error;
  }
  throw NOT_A_NUMBER[key.dialect.family];
}

export const ARITHMETIC_COMMANDS: readonly Command[] = [
  numberCommand('json.numincrby', ADD),
  numberCommand('json.nummultby', MULTIPLY),
  numberCommand('json.numpowby', POWER),
];
