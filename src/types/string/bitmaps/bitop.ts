import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import type { Since } from '../../../model/server-version.js';
import { EMPTY_STRING, lookupString, overwriteString } from '../commands/string-keys.js';

type Gate = (a: number, b: number) => number;

const AND: Gate = (a, b) => a & b;
const OR: Gate = (a, b) => a | b;
const XOR: Gate = (a, b) => a ^ b;
const AND_NOT: Gate = (a, b) => a & ~b;

/** Leaves the result in `target`. */
function combine(target: Int32Array, other: Int32Array, gate: Gate): Int32Array {
  for (let at = 0; at < target.length; at++) target[at] = gate(target[at], other[at]);
  return target;
}

/** The source strings, which are worked on as words, each padded with zeros to the longest. */
class Sources {
  /** In bytes. */
  readonly length: number;

  constructor(private readonly strings: Slice[]) {
    this.length = strings.reduce((longest, string) => Math.max(longest, string.length), 0);
  }

  /** A fresh copy of one source. */
  words(index: number): Int32Array {
    const words = this.zeros();
    this.strings[index].copyTo(Buffer.from(words.buffer), 0);
    return words;
  }

  fold(gate: Gate, from = 0): Int32Array {
    const result = this.words(from);
    for (let index = from + 1; index < this.strings.length; index++) combine(result, this.words(index), gate);
    return result;
  }

  inExactlyOne(): Int32Array {
    const inAny = this.zeros();
    const inSeveral = this.zeros();
    for (let index = 0; index < this.strings.length; index++) {
      const words = this.words(index);
      for (let at = 0; at < words.length; at++) inSeveral[at] |= inAny[at] & words[at];
      combine(inAny, words, OR);
    }
    return combine(inAny, inSeveral, AND_NOT);
  }

  private zeros(): Int32Array {
    return new Int32Array(Math.ceil(this.length / 4));
  }
}

interface Operator {
  name: string;
  takes?: 'a single source key' | 'at least two source keys';
  since?: Since;
  apply(sources: Sources): Int32Array;
}

const SET_OPERATORS: Since = { redis: '8.2' };

/** An operator between the first source and the union of the others. */
function againstOthers(name: string, gate: Gate): Operator {
  return {
    name,
    takes: 'at least two source keys',
    since: SET_OPERATORS,
    apply: (sources) => combine(sources.words(0), sources.fold(OR, 1), gate),
  };
}

const OPERATORS: readonly Operator[] = [
  { name: 'and', apply: (sources) => sources.fold(AND) },
  { name: 'or', apply: (sources) => sources.fold(OR) },
  { name: 'xor', apply: (sources) => sources.fold(XOR) },
  { name: 'not', takes: 'a single source key', apply: (sources) => sources.words(0).map((word) => ~word) },
  { name: 'one', since: SET_OPERATORS, apply: (sources) => sources.inExactlyOne() },
  againstOthers('diff', AND_NOT),
  againstOthers('diff1', (first, others) => others & ~first),
  againstOthers('andor', AND),
];

function operatorArg(arg: Slice, sourceCount: number): Operator {
  const operator = OPERATORS.find(({ name }) => arg.isWord(name));
  if (!operator) throw SYNTAX_ERROR;
  if (operator.takes === (sourceCount === 1 ? 'at least two source keys' : 'a single source key')) {
    throw new CommandError(`ERR BITOP ${operator.name.toUpperCase()} must be called with ${operator.takes}.`);
  }
  return operator;
}

function storeBitmap(client: Client, key: Slice, words: Int32Array, length: number): void {
  const { db } = client;
  const content = Slice.of(Buffer.from(words.buffer, 0, length));
  const row = overwriteString(client, key, content);
  // A server keeps the result `raw`, however short it is.
  db.editString(row, length, content);
  db.attributes.expiry.set(row, undefined);
  client.changed(key, 'string', 'set');
}

export const BITOP: Command = {
  name: 'bitop',
  arity: -4,
  flags: ['write', 'denyoom'],
  keys: [2, -1, 1],
  run(client: Client, [, name, target, ...keys]: Args): void {
    const operator = operatorArg(name, keys.length);
    if (operator.since) client.uses(operator.since);
    const sources = new Sources(keys.map((key) => lookupString(client, key, new Slice()) ?? EMPTY_STRING));
    if (sources.length > 0) storeBitmap(client, target, operator.apply(sources), sources.length);
    else if (client.find(target) !== NO_ROW) client.delete(target);
    client.reply.integer(sources.length);
  },
};
