import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { int64Arg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { NO_ROW, type Row } from '../../../engine/storage/dictionary.js';
import { checkLength, EMPTY_STRING, editString, lookupString, putString, stringAt } from './string-keys.js';

const NEGATIVE_OFFSET = new CommandError('ERR offset is out of range');

const content = new Slice();

/** Two inclusive indexes as a half-open range. Unlike in a list, an index before the start means the first item. */
export function clampRange(first: Int64, last: Int64, length: number): [start: number, end: number] {
  const position = (index: Int64): number => (index < 0 ? Math.max(length + Number(index), 0) : Number(index));
  const end = Math.min(position(last) + 1, length);
  return [Math.min(position(first), end), end];
}

/** Whether both indexes count from the end and are in the wrong order, which clamping could hide. */
export function isBackwards(first: Int64, last: Int64): boolean {
  return first < 0 && last < first;
}

function getrange(client: Client, args: Args): void {
  const first = int64Arg(args[2]);
  const last = int64Arg(args[3]);
  const { bytes, start, length } = lookupString(client, args[1], content) ?? EMPTY_STRING;
  const [from, to] = isBackwards(first, last) ? [0, 0] : clampRange(first, last, length);
  client.reply.bulk(content.point(bytes, start + from, start + to));
}

/** Returns the string's new length. */
function writeAt(client: Client, key: Slice, row: Row, offset: number, piece: Slice): number {
  checkLength(client, offset + piece.length);
  editString(client, key, row, offset + piece.length, content);
  piece.copyTo(content.bytes, content.start + offset);
  return content.length;
}

function setrange(client: Client, [, key, offsetArg, piece]: Args): void {
  const offset = integerArg(offsetArg);
  if (offset < 0) throw NEGATIVE_OFFSET;
  const row = client.findString(key);
  if (piece.length === 0) {
    client.reply.integer(stringAt(client, row, content)?.length ?? 0);
    return;
  }
  client.reply.integer(writeAt(client, key, row, offset, piece));
  client.changed(key, 'string', 'setrange');
}

function append(client: Client, [, key, piece]: Args): void {
  const row = client.findString(key);
  if (row === NO_ROW) {
    putString(client, key, row, piece);
    client.reply.integer(piece.length);
  } else {
    client.reply.integer(writeAt(client, key, row, client.db.string(row, content).length, piece));
  }
  client.changed(key, 'string', 'append');
}

export const RANGE_COMMANDS: readonly Command[] = [
  { name: 'getrange', arity: 4, flags: ['readonly'], keys: FIRST_KEY, run: getrange },
  { name: 'substr', arity: 4, flags: ['readonly'], keys: FIRST_KEY, run: getrange },
  { name: 'setrange', arity: 4, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: setrange },
  { name: 'append', arity: 3, flags: ['write', 'denyoom', 'fast'], keys: FIRST_KEY, run: append },
];
