// The commands that only read.

import type { Slice } from '../../../../base/slice.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY, KEY_AFTER_SUBCOMMAND } from '../../../../engine/command.js';
import { CommandError, wrongArity } from '../../../../engine/command-error.js';
import { helpCommand } from '../../../../engine/subcommands.js';
import type { Layout } from '../encodings/text-writer.js';
import { memoryOf } from '../memory.js';
import { isInteger, isSigned, type JsonNumber, toDouble } from '../numbers.js';
import { INVALID_PATH, PathError } from '../paths/parser.js';
import type { Path } from '../paths/path.js';
import { isEqualByValue, NO_SUCH_PATH, NOT_AN_ARRAY, select } from '../paths/selector.js';
import { childrenOf, isContainer, isSame, type Json, JsonArray, JsonObject, typeName } from '../tree.js';
import { type ByFamily, errors, indexArg, jsonArg, NO_KEY, NO_PATH, pathArg } from './arguments.js';
import { checkAtMost } from './edits.js';
import { dialectFor, JsonKey } from './json-key.js';
import { FORMAT_NEEDS_RESP3, type Format, formatArg, replyFormatted, replyResp, replyText } from './replies.js';

const MISSING_OPTION_VALUE = {
  redis: wrongArity('json.get'),
  valkey: new CommandError('SYNTAXERR Command syntax error'),
};
const NO_MATCH = { redis: NO_PATH, valkey: NO_SUCH_PATH };

/** The values that a path matches in a key that exists. A JSONPath that does not suit the document matches nothing. */
function valuesAt(key: JsonKey, path: Path): Json[] {
  const { root, walked } = key.read(path);
  const { matches, error } = select(root, path, walked, key.dialect.family);
  if (error && (path.isLegacy || error instanceof PathError)) throw error;
  return matches.map(({ value }) => value);
}

/** What JSON.GET prints for a path. */
function resultAt(key: JsonKey, path: Path): Json {
  const values = valuesAt(key, path);
  if (!path.isLegacy) return new JsonArray(values);
  if (values.length === 0) throw NO_MATCH[key.dialect.family];
  return values[0];
}

interface GetOptions {
  pathTexts: Slice[];
  layout: Layout | undefined;
  format: Format;
}

function getOptions(key: JsonKey, args: Args): GetOptions {
  const options: GetOptions = { pathTexts: [], layout: undefined, format: 'STRING' };
  for (let at = 2; at < args.length; at++) {
    const arg = args[at];
    const part = (['indent', 'newline', 'space'] as const).find((word) => arg.isWord(word));
    if (!part && (key.isValkey || !arg.isWord('format'))) {
      if (!arg.isWord('noescape')) options.pathTexts.push(arg);
      continue;
    }
    if (!part && key.client.reply.protocol === 2 && options.pathTexts.length === 0) throw FORMAT_NEEDS_RESP3;
    if (++at === args.length) throw MISSING_OPTION_VALUE[key.dialect.family];
    if (part) options.layout = { indent: '', newline: '', space: '', ...options.layout, [part]: args[at].toLatin1() };
    else options.format = formatArg(args[at], 'STRING');
  }
  return options;
}

/** Several paths give an object with a member for each. One JSONPath among them makes all their results lists. */
function replyResults(key: JsonKey, pathTexts: readonly Slice[], layout: Layout | undefined): void {
  const paths = pathTexts.map((text) => pathArg(key, text));
  const isLegacy = paths.every((path) => path.isLegacy);
  const names = pathTexts.map((text) => text.toLatin1());
  const results = paths.map((path) => resultAt(key, { ...path, isLegacy }));
  if (key.isValkey) {
    replyText(key, new JsonObject(names, results), layout && !isLegacy ? { ...layout, openLevel: 1 } : layout);
    return;
  }
  const unique = new JsonObject();
  for (const [at, name] of names.entries()) unique.set(name, results[at]);
  replyText(key, unique, layout);
}

function get(client: Client, args: Args): void {
  const { reply } = client;
  const key = new JsonKey(client, args[1]);
  const { pathTexts, layout, format } = getOptions(key, args);
  if (!key.exists) reply.nil();
  else if (format !== 'STRING' && reply.protocol === 3) {
    reply.array(Math.max(pathTexts.length, 1));
    for (const text of pathTexts.length > 0 ? pathTexts : [undefined]) {
      const values = valuesAt(key, pathArg(key, text));
      reply.array(values.length);
      for (const value of values) replyFormatted(key, value, format, layout);
    }
  } else if (pathTexts.length > 1) replyResults(key, pathTexts, layout);
  else replyText(key, resultAt(key, pathArg(key, pathTexts[0])), layout);
}

/** RedisJSON answers any error with a nil for that key, and valkey-json only that of a path. */
function mget(client: Client, args: Args): void {
  client.reply.array(args.length - 2);
  for (const name of args.slice(1, -1)) {
    try {
      const key = new JsonKey(client, name);
      if (key.exists) replyText(key, resultAt(key, pathArg(key, args.at(-1))));
      else client.reply.nil();
    } catch (error) {
      const isNil = error === INVALID_PATH || error === NO_SUCH_PATH || dialectFor(client).family === 'redis';
      if (!(error instanceof CommandError && isNil)) throw error;
      client.reply.nil();
    }
  }
}

/** A failure's reply on each family: an error, or null for a nil. */
type Failure = ByFamily<CommandError | null>;

/** A command that tells something of each value of one type that a path matches. */
interface Query<V extends Json> {
  accepts(value: Json): value is V;
  noKey: { legacy: Failure; jsonPath: Failure };
  /** These two are for a legacy path. RedisJSON looks only at its first match, and valkey-json at the first of the type. */
  noMatch: Failure;
  wrongType: Failure;
}

const isJsonPath = (text: Slice | undefined): boolean => text?.toLatin1().startsWith('$') ?? false;

const NIL: Failure = { redis: null, valkey: null };
const NO_KEY_ON_REDIS = { legacy: NIL, jsonPath: { redis: NO_KEY.redis, valkey: null } };
const NOT_AN_OBJECT = errors('ERR Path does not exist or not an object', 'WRONGTYPE JSON element is not an object');
const expected = (type: string): CommandError =>
  new CommandError(`WRONGTYPE wrong type of path value - expected ${type}`);

function runQuery<V extends Json>(
  key: JsonKey,
  text: Slice | undefined,
  query: Query<V>,
  answer: (value: V) => void,
): void {
  const { reply } = key.client;
  const fail = (failure: Failure): void => {
    const error = failure[key.dialect.family];
    if (error) throw error;
    reply.nil();
  };
  if (!key.exists) {
    fail(isJsonPath(text) ? query.noKey.jsonPath : query.noKey.legacy);
    return;
  }
  let path: Path;
  let values: Json[];
  try {
    path = pathArg(key, text);
    values = valuesAt(key, path);
  } catch (error) {
    if (error !== INVALID_PATH || query.noMatch.valkey) throw error;
    reply.nil();
    return;
  }
  if (!path.isLegacy) {
    reply.array(values.length);
    for (const value of values) {
      if (query.accepts(value)) answer(value);
      else reply.nil();
    }
    return;
  }
  const value = key.isValkey ? values.find(query.accepts) : values[0];
  if (value !== undefined && query.accepts(value)) answer(value);
  else fail(values.length === 0 ? query.noMatch : query.wrongType);
}

/** A command of a key and perhaps a path. `at` is the key's position. */
function queryCommand<V extends Json>(
  name: string,
  query: Query<V>,
  answer: (value: V, key: JsonKey) => void,
  at = 1,
): Command {
  return {
    name,
    arity: -1 - at,
    flags: ['readonly'],
    keys: at === 1 ? FIRST_KEY : KEY_AFTER_SUBCOMMAND,
    run(client: Client, args: Args): void {
      const key = new JsonKey(client, args[at]);
      checkAtMost(args, at + 2, key.isValkey);
      runQuery(key, args[at + 1], query, (value) => answer(value, key));
    },
  };
}

const ANY: Query<Json> = {
  accepts: (_value): _value is Json => true,
  noKey: { legacy: NIL, jsonPath: NIL },
  noMatch: NO_MATCH,
  wrongType: NIL,
};

const STRLEN: Query<string> = {
  accepts: (value) => typeof value === 'string',
  noKey: NO_KEY_ON_REDIS,
  noMatch: NO_MATCH,
  wrongType: { redis: expected('string'), valkey: new CommandError('WRONGTYPE JSON element is not a string') },
};

const ARRLEN: Query<JsonArray> = {
  accepts: (value) => value instanceof JsonArray,
  noKey: NO_KEY_ON_REDIS,
  noMatch: NO_MATCH,
  wrongType: { redis: new CommandError('ERR Path does not exist or not an array'), valkey: NOT_AN_ARRAY },
};

const NO_KEY_TO_SEARCH = { redis: NO_PATH, valkey: NO_KEY.valkey };
const ARRINDEX: Query<JsonArray> = {
  ...ARRLEN,
  noKey: { legacy: NO_KEY_TO_SEARCH, jsonPath: NO_KEY_TO_SEARCH },
  wrongType: { redis: expected('array'), valkey: NOT_AN_ARRAY },
};

const OBJKEYS: Query<JsonObject> = {
  accepts: (value) => value instanceof JsonObject,
  noKey: NO_KEY_ON_REDIS,
  noMatch: NIL,
  wrongType: NOT_AN_OBJECT,
};

const OBJLEN: Query<JsonObject> = {
  ...OBJKEYS,
  noKey: { legacy: NIL, jsonPath: { redis: NOT_AN_OBJECT.redis, valkey: null } },
  noMatch: { redis: null, valkey: NO_SUCH_PATH },
  wrongType: { redis: expected('object'), valkey: NOT_AN_OBJECT.valkey },
};

/** valkey-json gives no names for a value that is no object, and for a legacy path the first object that has any. */
function objkeys(client: Client, args: Args): void {
  const { reply } = client;
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 3, key.isValkey);
  const answer = (value: Json): void => {
    const names = value instanceof JsonObject ? value.names : [];
    reply.array(names.length);
    for (const name of names) reply.text(name);
  };
  if (!key.isValkey) runQuery(key, args[2], OBJKEYS, answer);
  else if (isJsonPath(args[2])) runQuery(key, args[2], { ...OBJKEYS, accepts: ANY.accepts }, answer);
  else {
    const firstWithNames = (): Json | undefined =>
      valuesAt(key, pathArg(key, args[2])).find((value) => value instanceof JsonObject && value.size > 0);
    runQuery(key, args[2], OBJKEYS, (value) => answer(firstWithNames() ?? value));
  }
}

function type(client: Client, args: Args): void {
  const { reply } = client;
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 3, key.isValkey);
  if (!key.isValkey && reply.protocol === 3) reply.array(1);
  runQuery(key, args[2], { ...ANY, noMatch: NIL }, (value) => {
    if (key.isValkey) reply.status(isInteger(value) && !isSigned(value) ? 'number' : typeName(value));
    else reply.text(typeName(value));
  });
}

/** RedisJSON tells an integer from the float of the same value, and takes one beyond 2^63 for a float. */
const isSameOnRedis = (a: JsonNumber, b: JsonNumber): boolean =>
  isSigned(a) || isSigned(b) ? a === b : toDouble(a) === toDouble(b);

/** An end of 0 is the array's own. */
function searchedRange(length: number, start: number, end: number, isValkey: boolean): [start: number, end: number] {
  if (isValkey) return [Math.max(start, 0), end === 0 || end === -1 ? length : Math.min(end, length)];
  const first = start < 0 ? Math.max(length + start, 0) : Math.min(start, length - 1);
  return [Math.max(first, 0), end <= 0 ? length + end : Math.min(end, length)];
}

function arrindex(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 6);
  const [start = 0, end = 0] = args.slice(4).map((arg) => indexArg(key, arg));
  const wanted = jsonArg(key, args[3]);
  runQuery(key, args[2], ARRINDEX, ({ items }) => {
    let [at, stop] = searchedRange(items.length, start, end, key.isValkey);
    while (at < stop && !(key.isValkey ? isEqualByValue(items[at], wanted) : isSame(items[at], wanted, isSameOnRedis)))
      at++;
    client.reply.integer(at < stop ? at : -1);
  });
}

function debugMemory(client: Client, args: Args): void {
  const key = new JsonKey(client, args[2]);
  if (key.exists || key.isValkey) runQuery(key, args[3], ANY, (value) => client.reply.integer(memoryOf(value)));
  else if (isJsonPath(args[3])) client.reply.array(0);
  else client.reply.integer(0);
}

/** The values within a container, at any depth. A scalar counts as one. */
function fieldCount(value: Json): number {
  if (!isContainer(value)) return 1;
  let count = 0;
  for (const child of childrenOf(value)) count += fieldCount(child) + Number(isContainer(child));
  return count;
}

/** Unlike `depthOf`, it does not count an empty container. */
const longestPath = (value: Json): number =>
  childrenOf(value).reduce((most: number, child) => Math.max(most, 1 + longestPath(child)), 0);

const measureCommand = <V extends Json>(
  name: string,
  query: Query<V>,
  measure: (value: V) => number,
  at = 1,
): Command => queryCommand(name, query, (value, { client }) => client.reply.integer(measure(value)), at);

export const READING_COMMANDS: readonly Command[] = [
  { name: 'json.get', arity: -2, flags: ['readonly'], keys: FIRST_KEY, run: get },
  { name: 'json.mget', arity: -3, flags: ['readonly'], keys: [1, -2, 1], run: mget },
  { name: 'json.type', arity: -2, flags: ['readonly'], keys: FIRST_KEY, run: type },
  { name: 'json.objkeys', arity: -2, flags: ['readonly'], keys: FIRST_KEY, run: objkeys },
  { name: 'json.arrindex', arity: -4, flags: ['readonly'], keys: FIRST_KEY, run: arrindex },
  queryCommand('json.resp', ANY, (value, key) => replyResp(key, value)),
  measureCommand('json.strlen', STRLEN, ({ length }) => length),
  measureCommand('json.arrlen', ARRLEN, ({ items }) => items.length),
  measureCommand('json.objlen', OBJLEN, ({ size }) => size),
  { name: 'json.debug|memory', arity: -3, flags: ['readonly'], keys: KEY_AFTER_SUBCOMMAND, run: debugMemory },
  measureCommand('json.debug|fields', ANY, fieldCount, 2),
  measureCommand('json.debug|depth', ANY, longestPath, 2),
  helpCommand('json.debug', {
    'MEMORY <key> [<path>]': 'Estimate the bytes that a value takes on a server.',
    'FIELDS <key> [<path>]': 'Count the values within a value.',
    'DEPTH <key>': 'Tell how deeply the document is nested.',
  }),
];
