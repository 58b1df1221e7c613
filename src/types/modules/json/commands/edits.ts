// The commands that change strings, booleans and arrays where they are, and JSON.CLEAR.

import type { Slice } from '../../../../base/slice.js';
import { arityError } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { Float, isNumber, isSigned, toDouble } from '../numbers.js';
import { inSafeOrder } from '../paths/part.js';
import type { Path } from '../paths/path.js';
import { NOT_AN_ARRAY, OUT_OF_BOUNDS } from '../paths/selector.js';
import { childrenOf, clone, depthOf, isContainer, type Json, JsonArray, JsonObject } from '../tree.js';
import { checkDepth, errors, indexArg, jsonArg, NO_KEY, NO_PATH, pathArg } from './arguments.js';
import { type Change, changeEach, noteDialect, replyInteger, replyOutcome, selectToChange } from './changes.js';
import { JsonKey } from './json-key.js';
import { FORMAT_NEEDS_RESP3, type Format, formatArg, replyFormatted } from './replies.js';

const NOT_A_STRING = errors('WRONGTYPE wrong type of path value - expected string', 'WRONGTYPE Value is not a string');
const INDEX_OUT_OF_BOUNDS = { redis: new CommandError('ERR index out of bounds'), valkey: OUT_OF_BOUNDS };
const LEGACY_NEEDS_STRINGS = new CommandError('Legacy paths are supported only with FORMAT STRINGS');
export const TYPED_ELEMENT = new CommandError('ERR bad object type');

/** Where the servers take fewer arguments than a command's arity says, or valkey-json does. */
export function checkAtMost(args: Args, count: number, applies = true): void {
  if (applies && args.length > count) throw arityError(args);
}

const STRAPPEND: Change<string> = {
  event: 'json.strappend',
  accepts: (value) => typeof value === 'string',
  wrongType: errors('ERR Path does not exist or not a string', 'WRONGTYPE JSON element is not a string'),
  answersLast: true,
};

/** valkey-json joins them as C strings. */
const upToNul = (text: string): string => (text.includes('\0') ? text.slice(0, text.indexOf('\0')) : text);

function strappend(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 4, key.isValkey);
  const path = pathArg(key, args.length > 3 ? args[2] : undefined);
  const suffix = jsonArg(key, args[args.length > 3 ? 3 : 2]);
  if (typeof suffix !== 'string') throw NOT_A_STRING[key.dialect.family];
  const outcome = changeEach(key, path, STRAPPEND, (value, match, part) => {
    const joined = key.isValkey ? upToNul(value) + upToNul(suffix) : value + suffix;
    part.put(match, joined);
    return joined.length;
  });
  replyOutcome(key, path, outcome, replyInteger);
}

const TOGGLE: Change<boolean> = {
  event: 'json.toggle',
  accepts: (value) => typeof value === 'boolean',
  wrongType: errors('ERR Path does not exist or not a bool', 'WRONGTYPE JSON element is not a bool'),
  ignoresMisfit: true,
};

function toggle(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 3);
  const path = pathArg(key, args[2]);
  const outcome = changeEach(key, path, TOGGLE, (value, match, part) => {
    part.put(match, !value);
    return !value;
  });
  replyOutcome(key, path, outcome, (_, result) =>
    path.isLegacy ? client.reply.text(String(result)) : client.reply.integer(Number(result)),
  );
}

const arrayChange = (event: string, shifts: boolean): Change<JsonArray> => ({
  event,
  shifts,
  accepts: (value) => value instanceof JsonArray,
  wrongType: { redis: new CommandError('ERR Path does not exist or not an array'), valkey: NOT_AN_ARRAY },
});

const ARRAPPEND = arrayChange('json.arrappend', false);
const ARRINSERT = arrayChange('json.arrinsert', true);
const ARRPOP = arrayChange('json.arrpop', true);
const ARRTRIM = arrayChange('json.arrtrim', true);

/** Without an index, it appends. */
function insert(key: JsonKey, path: Path, texts: readonly Slice[], index: number | undefined): void {
  const values = texts.map((text) => jsonArg(key, text));
  let depth = 0;
  for (const value of values) depth = Math.max(depth, depthOf(value));
  const outcome = changeEach(key, path, index === undefined ? ARRAPPEND : ARRINSERT, (array, match, part) => {
    const { length } = array.items;
    const isAtEnd = index === undefined || (index < 0 && length === 0 && key.isValkey);
    const at = isAtEnd ? length : index < 0 ? length + index : index;
    if (at < 0 || at > length) throw INDEX_OUT_OF_BOUNDS[key.dialect.family];
    checkDepth(key, part.depthOf(match) + 1 + depth);
    array.insert(at, depth === 0 ? values : values.map(clone), key.dialect.hasTypedArrays);
    return array.items.length;
  });
  replyOutcome(key, path, outcome, replyInteger);
}

function arrappend(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  insert(key, pathArg(key, args[2]), args.slice(3), undefined);
}

function arrinsert(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  insert(key, pathArg(key, args[2]), args.slice(4), indexArg(key, args[3]));
}

/** An index that is out of range gives the nearest element. RedisJSON takes one that is no integer for -1. */
function arrpop(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 4, key.isValkey);
  const hasFormat = !key.isValkey && args.length > 3 && args[2].isWord('format');
  const format: Format = hasFormat ? formatArg(args[3], 'STRINGS') : 'STRINGS';
  if (hasFormat && client.reply.protocol === 2 && !client.engine.clock.replaying) throw FORMAT_NEEDS_RESP3;
  const [pathText, indexText] = args.slice(hasFormat ? 4 : 2);
  const path = pathArg(key, pathText);
  if (path.isLegacy && format !== 'STRINGS') throw LEGACY_NEEDS_STRINGS;
  const index = indexText && key.isValkey ? indexArg(key, indexText) : Number(indexText?.toInt64() ?? -1);
  const outcome = changeEach(key, path, ARRPOP, ({ items }) => {
    const at = index < 0 ? Math.max(items.length + index, 0) : Math.min(index, items.length - 1);
    return items.length === 0 ? null : items.splice(at, 1);
  });
  replyOutcome(key, path, outcome, (_, [popped]) => replyFormatted(key, popped, format));
}

/** The range that stays. Only RedisJSON counts a negative index from the end. */
function keptRange(length: number, first: number, last: number, isValkey: boolean): [start: number, end: number] {
  const position = (index: number): number => (index < 0 && !isValkey ? Math.max(length + index, 0) : index);
  return [Math.max(position(first), 0), Math.max(position(last) + 1, 0)];
}

function arrtrim(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  const [first, last] = [indexArg(key, args[3]), indexArg(key, args[4])];
  const path = pathArg(key, args[2]);
  if (first < 0 || last < 0) noteDialect(key);
  const outcome = changeEach(key, path, ARRTRIM, (array) => {
    array.items = array.items.slice(...keptRange(array.items.length, first, last, key.isValkey));
    return array.items.length;
  });
  replyOutcome(key, path, outcome, replyInteger);
}

/** What JSON.CLEAR leaves of a value, if it changes it. Only valkey-json clears strings and booleans. */
function cleared(value: Json, isValkey: boolean): Json | undefined {
  if (isContainer(value)) {
    if (childrenOf(value).length === 0) return undefined;
    return value instanceof JsonArray ? new JsonArray([], value.type) : new JsonObject();
  }
  if (isNumber(value))
    return toDouble(value) === 0 ? undefined : isValkey && !isSigned(value) ? new Float(0, '0.0') : 0;
  return !isValkey || !value ? undefined : value === true ? false : '';
}

function clear(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 3);
  if (!key.exists) throw NO_KEY[key.dialect.family];
  const path = pathArg(key, args[2]);
  const part = key.edit(path);
  const { matches, error } = selectToChange(key, part, path);
  if (error) throw error;
  let count = 0;
  let failure: CommandError | undefined;
  const full = matches.filter(({ value }) => cleared(value, key.isValkey) !== undefined);
  for (const match of key.isValkey ? inSafeOrder(full) : full) {
    const container = part.containerOf(match);
    if (container instanceof JsonArray && container.type && container.items.length > 0) failure = TYPED_ELEMENT;
    else if (part.valueAt(match) === undefined) failure = NO_PATH;
    if (failure) break;
    part.put(match, cleared(match.value, key.isValkey) as Json);
    count++;
  }
  if (matches.some(({ value }) => !isContainer(value) && !isSigned(value))) noteDialect(key);
  if (failure && count === 0) throw failure;
  if (count > 0 || key.isValkey) key.commit(part, path, 'json.clear');
  if (failure) client.reply.error(failure.message);
  else client.reply.integer(count);
}

export const EDIT_COMMANDS: readonly Command[] = [
  { name: 'json.strappend', arity: -3, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: strappend },
  { name: 'json.toggle', arity: -2, flags: ['write'], keys: FIRST_KEY, run: toggle },
  { name: 'json.arrappend', arity: -4, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: arrappend },
  { name: 'json.arrinsert', arity: -5, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: arrinsert },
  { name: 'json.arrpop', arity: -2, flags: ['write'], keys: FIRST_KEY, run: arrpop },
  { name: 'json.arrtrim', arity: 5, flags: ['write'], keys: FIRST_KEY, run: arrtrim },
  { name: 'json.clear', arity: -2, flags: ['write'], keys: FIRST_KEY, run: clear },
];
