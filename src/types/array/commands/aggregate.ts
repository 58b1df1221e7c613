import { formatDouble, parseDouble, roundTripText, toSeventeenDigits } from '../../../base/numbers/doubles.js';
import { fitsInt64, narrow } from '../../../base/numbers/integers.js';
import { LongDouble } from '../../../base/numbers/long-double.js';
import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError, wrongArity } from '../../../engine/command-error.js';
import { ARRAY_KIND } from '../live/sparse-array.js';
import { ARRAY_COMMAND, indexArgs } from './arguments.js';

interface Aggregator {
  take(element: Slice): void;
  answer(reply: ReplyWriter): void;
}

/** A LongDouble's zero has no sign, but AROP prints one. */
interface Term {
  number: LongDouble;
  hasMinus: boolean;
}

const MINUS = 0x2d;
const bits = new DataView(new ArrayBuffer(8));

/**
 * Parses an element as a number. A server stores a decimal as a double if that loses nothing and its last two bits are
 * clear, and then computes from the double.
 */
function numberIn(element: Slice): LongDouble | undefined {
  const double = parseDouble(element);
  bits.setFloat64(0, double);
  const text = element.toLatin1();
  const isHeldAsDouble = bits.getUint8(7) % 4 === 0 && /^-?\d+\.\d+$/.test(text) && text === formatDouble(double);
  return LongDouble.parse(isHeldAsDouble ? Slice.of(double.toExponential(40)) : element);
}

function termIn(element: Slice): Term | undefined {
  const number = numberIn(element);
  return number && { number, hasMinus: element.bytes[element.start] === MINUS };
}

function sumOf(a: Term, b: Term): Term {
  return { number: a.number.plus(b.number), hasMinus: a.hasMinus && b.hasMinus };
}

function integerIn(element: Slice): bigint | undefined {
  const number = numberIn(element);
  if (!number?.isFinite) return undefined;
  const { digits, places } = number.toScaledInteger();
  const whole = digits / 10n ** BigInt(places);
  return fitsInt64(whole) ? whole : undefined;
}

function replyTerm(reply: ReplyWriter, { number, hasMinus }: Term): void {
  if (number.isFinite) {
    const { digits, places } = number.toScaledInteger();
    reply.text(digits === 0n && hasMinus ? '-0' : toSeventeenDigits(digits, places));
  } else {
    const sign = Number(number.isGreaterThan(LongDouble.ZERO)) - Number(LongDouble.ZERO.isGreaterThan(number));
    reply.text(roundTripText(sign * Infinity));
  }
}

/** Combines the elements that `read` accepts. With none, the answer is nil. */
function folding<T>(
  read: (element: Slice) => T | undefined,
  combine: (total: T, next: T) => T,
  write: (reply: ReplyWriter, total: T) => void,
): Aggregator {
  let total: T | undefined;
  return {
    take(element: Slice): void {
      const next = read(element);
      if (next !== undefined) total = total === undefined ? next : combine(total, next);
    },
    answer: (reply) => (total === undefined ? reply.nil() : write(reply, total)),
  };
}

function numeric(combine: (total: Term, next: Term) => Term): Aggregator {
  return folding(termIn, combine, replyTerm);
}

function bitwise(combine: (total: bigint, next: bigint) => bigint): Aggregator {
  return folding(integerIn, combine, (reply, total) => reply.integer(narrow(total)));
}

function counting(passes: (element: Slice) => boolean): Aggregator {
  let count = 0;
  return {
    take(element: Slice): void {
      if (passes(element)) count++;
    },
    answer: (reply) => reply.integer(count),
  };
}

const OPERATIONS = new Map<string, () => Aggregator>([
  ['sum', () => numeric(sumOf)],
  ['min', () => numeric((least, next) => (least.number.isGreaterThan(next.number) ? next : least))],
  ['max', () => numeric((most, next) => (next.number.isGreaterThan(most.number) ? next : most))],
  ['and', () => bitwise((total, next) => total & next)],
  ['or', () => bitwise((total, next) => total | next)],
  ['xor', () => bitwise((total, next) => total ^ next)],
  ['used', () => counting(() => true)],
]);

function aggregatorArgs(args: Args): Aggregator {
  if (args[4].isWord('match')) {
    if (args.length !== 6) throw new CommandError('ERR MATCH requires a value argument');
    return counting((element) => element.equals(args[5]));
  }
  const operation = OPERATIONS.get(args[4].toLatin1().toLowerCase());
  if (!operation) throw new CommandError('ERR unknown operation');
  if (args.length !== 5) throw wrongArity('arop');
  return operation();
}

export const AROP: Command = {
  ...ARRAY_COMMAND,
  name: 'arop',
  arity: -5,
  flags: ['readonly'],
  run(client: Client, args: Args): void {
    const [from, to] = indexArgs(args, 2, 4);
    const aggregator = aggregatorArgs(args);
    client.lookup(args[1], ARRAY_KIND)?.slots.scan(from, to, (_, element) => aggregator.take(element));
    aggregator.answer(client.reply);
  },
};
