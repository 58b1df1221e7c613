import { type Int64, parseInt64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { boundedArg, int64Arg } from '../../../engine/arguments.js';
import { BEHAVIOUR } from '../../../engine/behaviours.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { clampRange, isBackwards } from '../commands/ranges.js';
import { EMPTY_STRING, editString, isAllowedLength, lookupString, stringAt } from '../commands/string-keys.js';
import { bytesFor, countOnes, findBit, readBits, writeBits } from './bit-string.js';

const BAD_OFFSET = new CommandError('ERR bit offset is not an integer or out of range');
const BAD_BIT = new CommandError('ERR bit is not an integer or out of range');
const BAD_SOUGHT_BIT = new CommandError('ERR The bit argument must be 1 or 0.');
const HASH_SIGN = 0x23;

const content = new Slice();

/** Parses an offset in bits. Given a field's width, `#n` means n times that. */
export function offsetArg(client: Client, { bytes, start, end }: Slice, fieldWidth?: number): number {
  const countsFields = fieldWidth !== undefined && start < end && bytes[start] === HASH_SIGN;
  const number = parseInt64(bytes, countsFields ? start + 1 : start, end);
  if (typeof number !== 'number' || number < 0) throw BAD_OFFSET;
  const offset = countsFields ? number * fieldWidth : number;
  if (!isAllowedLength(client, bytesFor(offset + 1))) throw BAD_OFFSET;
  return offset;
}

/** Parses BYTE or BIT, and returns the number of bits in that unit. */
function unitArg(arg: Slice | undefined): number {
  if (!arg || arg.isWord('byte')) return 8;
  if (arg.isWord('bit')) return 1;
  throw SYNTAX_ERROR;
}

function bitRange(bitmap: Slice, first: Int64, last: Int64, unit: number): [from: number, to: number] {
  const [from, to] = clampRange(first, last, (bitmap.length * 8) / unit);
  return [from * unit, to * unit];
}

function setbit(client: Client, args: Args): void {
  const key = args[1];
  const offset = offsetArg(client, args[2]);
  const bit = boundedArg(args[3], 0, 1, BAD_BIT);
  const row = client.findString(key);
  const oldLength = stringAt(client, row, content)?.length;
  const oldBit = readBits(editString(client, key, row, bytesFor(offset + 1), content), offset, 1);
  writeBits(content, offset, 1, bit);
  if (bit !== oldBit || content.length !== oldLength) client.changed(key, 'string', 'setbit');
  client.reply.integer(oldBit);
}

function getbit(client: Client, args: Args): void {
  const offset = offsetArg(client, args[2]);
  client.reply.integer(readBits(lookupString(client, args[1], content) ?? EMPTY_STRING, offset, 1));
}

function bitcount(client: Client, args: Args): void {
  const lacksEnd = args.length === 3 && !client.engine.behaves(BEHAVIOUR.bitcountWithoutEnd);
  if (lacksEnd || args.length > 5) throw SYNTAX_ERROR;
  const first = args.length > 2 ? int64Arg(args[2]) : 0;
  const last = args.length > 3 ? int64Arg(args[3]) : -1;
  const unit = unitArg(args.at(4));
  const bitmap = lookupString(client, args[1], content) ?? EMPTY_STRING;
  client.reply.integer(isBackwards(first, last) ? 0 : countOnes(bitmap, ...bitRange(bitmap, first, last, unit)));
}

function bitpos(client: Client, args: Args): number {
  const bit = int64Arg(args[2]);
  if (bit !== 0 && bit !== 1) throw BAD_SOUGHT_BIT;
  if (args.length > 6) throw SYNTAX_ERROR;
  const first = args.length > 3 ? int64Arg(args[3]) : 0;
  const unit = unitArg(args.at(5));
  const last = args.length > 4 ? int64Arg(args[4]) : undefined;
  if (!lookupString(client, args[1], content)) return bit === 0 ? 0 : -1;
  const [from, to] = bitRange(content, first, last ?? -1, unit);
  // With no end given, the string counts as padded with zeros.
  const endsInZeros = bit === 0 && last === undefined && from < to;
  return findBit(content, bit, from, to) ?? (endsInZeros ? to : -1);
}

export const BIT_COMMANDS: readonly Command[] = [
  { name: 'setbit', arity: 4, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: setbit },
  { name: 'getbit', arity: 3, flags: ['readonly', 'fast'], keys: FIRST_KEY, run: getbit },
  { name: 'bitcount', arity: -2, flags: ['readonly'], keys: FIRST_KEY, run: bitcount },
  {
    name: 'bitpos',
    arity: -3,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: { redis: '2.8' },
    run: (client, args): void => client.reply.integer(bitpos(client, args)),
  },
];
