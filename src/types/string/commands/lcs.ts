import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, TWO_KEYS } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { EMPTY_STRING, stringAt } from './string-keys.js';

const NOT_STRINGS = new CommandError('ERR The specified keys must contain string values');
const LEN_WITH_IDX = new CommandError('ERR If you want both the length and indexes, please just use IDX.');
const TOO_LARGE = new CommandError('ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len');

/** A stretch that both strings have, at these positions. */
interface Match {
  inA: number;
  inB: number;
  length: number;
}

interface Options {
  wantsLength: boolean;
  wantsIndexes: boolean;
  withMatchLength: boolean;
  minMatchLength: number;
}

/** For each prefix of `a` (a row) and of `b` (a column), the length of their longest common subsequence. */
function prefixTable(a: Buffer, b: Buffer): Uint32Array {
  const width = b.length + 1;
  const table = new Uint32Array((a.length + 1) * width);
  for (let i = 0; i < a.length; i++) {
    for (let j = 0, cell = (i + 1) * width + 1; j < b.length; j++, cell++) {
      table[cell] = a[i] === b[j] ? table[cell - width - 1] + 1 : Math.max(table[cell - width], table[cell - 1]);
    }
  }
  return table;
}

/** The stretches of a longest common subsequence, last first. */
function commonStretches(a: Buffer, b: Buffer): Match[] {
  const table = prefixTable(a, b);
  const width = b.length + 1;
  const matches: Match[] = [];
  for (let inA = a.length, inB = b.length; inA > 0 && inB > 0; ) {
    let length = 0;
    while (length < Math.min(inA, inB) && a[inA - 1 - length] === b[inB - 1 - length]) length++;
    if (length > 0) {
      inA -= length;
      inB -= length;
      matches.push({ inA, inB, length });
    } else if (table[(inA - 1) * width + inB] > table[inA * width + inB - 1]) inA--;
    else inB--;
  }
  return matches;
}

function operand(client: Client, key: Slice): Buffer {
  const row = client.find(key);
  if (row !== NO_ROW && client.db.type(row) !== 'string') throw NOT_STRINGS;
  return (stringAt(client, row, new Slice()) ?? EMPTY_STRING).view();
}

function parseOptions(args: Args): Options {
  const options: Options = { wantsLength: false, wantsIndexes: false, withMatchLength: false, minMatchLength: 0 };
  for (let at = 3; at < args.length; at++) {
    if (args[at].isWord('len')) options.wantsLength = true;
    else if (args[at].isWord('idx')) options.wantsIndexes = true;
    else if (args[at].isWord('withmatchlen')) options.withMatchLength = true;
    else if (args[at].isWord('minmatchlen') && at + 1 < args.length) options.minMatchLength = integerArg(args[++at]);
    else throw SYNTAX_ERROR;
  }
  if (options.wantsLength && options.wantsIndexes) throw LEN_WITH_IDX;
  return options;
}

function replyWithIndexes(reply: ReplyWriter, matches: Match[], total: number, options: Options): void {
  const shown = matches.filter((match) => match.length >= options.minMatchLength);
  reply.map(2);
  reply.text('matches');
  reply.array(shown.length);
  for (const { inA, inB, length } of shown) {
    reply.array(options.withMatchLength ? 3 : 2);
    for (const start of [inA, inB]) {
      reply.array(2);
      reply.integer(start);
      reply.integer(start + length - 1);
    }
    if (options.withMatchLength) reply.integer(length);
  }
  reply.text('len');
  reply.integer(total);
}

export const LCS: Command = {
  name: 'lcs',
  arity: -3,
  flags: ['readonly'],
  keys: TWO_KEYS,
  since: { redis: '7.0' },
  run(client: Client, args: Args): void {
    const a = operand(client, args[1]);
    const b = operand(client, args[2]);
    const options = parseOptions(args);
    const tableSize = (a.length + 1) * (b.length + 1) * Uint32Array.BYTES_PER_ELEMENT;
    if (tableSize > client.engine.maxStringLength) throw TOO_LARGE;
    const matches = commonStretches(a, b);
    const common = Buffer.concat(matches.map(({ inA, length }) => a.subarray(inA, inA + length)).reverse());
    if (options.wantsIndexes) replyWithIndexes(client.reply, matches, common.length, options);
    else if (options.wantsLength) client.reply.integer(common.length);
    else client.reply.bulk(Slice.of(common));
  },
};
