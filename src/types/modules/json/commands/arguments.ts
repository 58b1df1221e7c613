// The paths, JSON texts and integers that the commands take, and the errors that they share.

import { isUtf8 } from 'node:buffer';
import { UnsupportedError } from '../../../../base/errors.js';
import { printable } from '../../../../base/printable.js';
import { Slice } from '../../../../base/slice.js';
import { integerArg } from '../../../../engine/arguments.js';
import { CommandError } from '../../../../engine/command-error.js';
import { hashBytes } from '../../../../hashing/hash.js';
import type { Family } from '../../../../model/server-version.js';
import { targetHas } from '../../../../model/target.js';
import { InvalidJson, TEXT_READERS, type TextReader } from '../encodings/text-reader.js';
import { INVALID_JSON, PathError, parsePath } from '../paths/parser.js';
import type { Path } from '../paths/path.js';
import { type Json, MAX_DEPTH } from '../tree.js';
import type { JsonKey } from './json-key.js';

export type ByFamily<T> = Readonly<Record<Family, T>>;

export const errors = (redis: string, valkey: string): ByFamily<CommandError> => ({
  redis: new CommandError(redis),
  valkey: new CommandError(valkey),
});

export const NO_KEY = errors(
  "ERR could not perform this operation on a key that doesn't exist",
  'NONEXISTENT Document key does not exist',
);
export const NO_PATH = new CommandError('ERR Path does not exist');
const TOO_DEEP = errors('ERR recursion limit exceeded', 'LIMIT Document path nesting limit is exceeded');
const NOT_AN_INTEGER = errors("Couldn't parse as integer", 'WRONGTYPE Value is not an integer');
const NOT_UTF8 = new CommandError("Couldn't parse as UTF-8 string");

/** Redis 8.10 has functions, arithmetic and more operators in its paths. */
const SINCE_EXPRESSIONS = { redis: '8.10' } as const;
const CACHE_SIZE = 1024;
const MAX_CACHED_LENGTH = 256;
const DEFAULT_PATH = Slice.of('.');

/** The paths last parsed, each in the slot of its hash. */
const cache = new Array<{ text: Slice; family: Family; path: Path } | undefined>(CACHE_SIZE).fill(undefined);

/** A server logs only paths that it understood. If it may know more than we do, passing one over would lose a write. */
function refusal(error: unknown, { client: { engine }, isValkey }: JsonKey, text: Slice): unknown {
  const mayKnowMore = !isValkey && (!engine.writer || targetHas(engine.writer, SINCE_EXPRESSIONS));
  if (!(error instanceof PathError && engine.clock.replaying && mayKnowMore)) return error;
  return new UnsupportedError(`the path ${printable(text, MAX_CACHED_LENGTH)} is not one that Redis 8.8 understands`, {
    hint: 'Let the server rewrite the log, or use a snapshot of it.',
  });
}

export function pathArg(key: JsonKey, text: Slice = DEFAULT_PATH): Path {
  const { family } = key.dialect;
  const slot = hashBytes(text) & (CACHE_SIZE - 1);
  const cached = cache[slot];
  if (cached?.family === family && cached.text.equals(text)) return cached.path;
  if (family === 'redis' && !isUtf8(text.view())) throw NOT_UTF8;
  try {
    const path = parsePath(text.toLatin1(), family);
    if (text.length <= MAX_CACHED_LENGTH) cache[slot] = { text: text.clone(), family, path };
    return path;
  } catch (error) {
    throw refusal(error, key, text);
  }
}

/** The reply to text that is no JSON. Any other error is returned as it is. */
export function asReply(error: unknown, { dialect: { family } }: JsonKey): unknown {
  if (!(error instanceof InvalidJson)) return error;
  if (error.isTooDeep) return TOO_DEEP[family];
  return new CommandError(family === 'valkey' ? INVALID_JSON : `ERR ${error.problem} at column ${error.offset + 1}`);
}

/** The limit of valkey-json can be configured, and before Redis 8.8 only a single text had one. A log is then held to ours. */
export function allowsDepth({ client, dialect }: JsonKey, depth: number): boolean {
  return depth <= dialect.maxDepth || (depth <= MAX_DEPTH && client.engine.clock.replaying && dialect.encver < 4);
}

export function checkDepth(key: JsonKey, depth: number): void {
  if (allowsDepth(key, depth)) return;
  if (!key.client.engine.clock.replaying || key.dialect.encver === 4) throw TOO_DEEP[key.dialect.family];
  throw new UnsupportedError(`a JSON document is nested more than ${MAX_DEPTH} deep`);
}

/** Scans a JSON text. The reader is borrowed until the next text or path is read. */
export function scannedArg(key: JsonKey, text: Slice): TextReader {
  const reader = TEXT_READERS[key.dialect.family];
  try {
    reader.scan(text, key.dialect.hasTypedArrays);
  } catch (error) {
    if (error instanceof InvalidJson && error.isTooDeep) checkDepth(key, Infinity);
    throw key.isValkey || isUtf8(text.view()) ? asReply(error, key) : NOT_UTF8;
  }
  checkDepth(key, reader.scanner.depth);
  return reader;
}

export function jsonArg(key: JsonKey, text: Slice): Json {
  try {
    return scannedArg(key, text).valueAt(0);
  } catch (error) {
    throw asReply(error, key);
  }
}

export function indexArg(key: JsonKey, arg: Slice): number {
  return integerArg(arg, NOT_AN_INTEGER[key.dialect.family]);
}
