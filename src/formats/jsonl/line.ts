// One line of a JSONL export. docs/jsonl.md describes the format.

import { DamageError, UnsupportedError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import {
  bufferOf,
  isBase64Object,
  isObject,
  isWrittenAs,
  type JsonObject,
  mistyped,
  objectOf,
  optionalInteger,
  type Range,
  SIGNED,
  shown,
  wrongLine,
} from '../../encoding/json/fields.js';
import { repeatedName } from '../../encoding/json/repeated-names.js';
import type { ModuleAux } from '../../model/entry.js';
import type { ValueType } from '../../model/value.js';
import { VALUE_TYPES } from '../../types/core-registry.js';
import { readableItems } from '../../types/modules/aux-items.js';
import { readWhole } from '../../types/opaque/jsonl.js';
import { readKeyMetadata } from '../../types/opaque/module-data.js';
import { MAX_DATABASE, readModuleAux } from '../rdb/records.js';

/** What a line that states no version has. A later version must be stated on each line that needs it. */
const VERSION = 1;
const KEY_FIELDS = [
  ...['db', 'key', 'type', 'expireAt', 'value', 'idle', 'frequency', 'metadata', 'part', 'more', 'version'],
  // `get` adds these, and they say nothing that the value does not.
  ...['encoding', 'storedEncoding', 'length', 'size', 'offset'],
];
const EXTRA_FIELDS = ['type', 'value', 'version'];
const DATABASES: Range = [0, MAX_DATABASE];
const COUNTS: Range = [0, Number.MAX_SAFE_INTEGER];
const FREQUENCIES: Range = [0, 255];
/** What PEXPIRETIME answers for a key that never expires. */
const NO_EXPIRY = -1;

export interface KeyLine {
  type: ValueType;
  db: number;
  key: Buffer;
  expireAt: Int64 | undefined;
  idle: number | undefined;
  frequency: number | undefined;
  metadata: Buffer | undefined;
  /** As parsed, and not yet checked. */
  value: unknown;
  /** Which of the key's lines this is, from 1, and whether another follows. */
  part: number;
  more: boolean;
}

export type Line = KeyLine | { type: 'function'; source: Buffer } | { type: 'moduleaux'; aux: ModuleAux };

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new DamageError(`the line is not JSON: ${(error as SyntaxError).message}`, {
      hint: 'Each line must be one whole object, as `jq -c` prints it.',
    });
  }
}

function typeOf({ type, value }: JsonObject): ValueType {
  if (type === undefined) {
    if (Array.isArray(value)) return 'list';
    return isObject(value) && !isBase64Object(value) ? 'hash' : 'string';
  }
  if (VALUE_TYPES.includes(type as ValueType)) return type as ValueType;
  throw mistyped(type, '"type"', `one of ${VALUE_TYPES.join(', ')}`);
}

const smallInteger = (json: unknown, what: string, range: Range): number | undefined =>
  optionalInteger(json, what, range) as number | undefined;

function metadataOf(json: unknown): Buffer {
  return readWhole(bufferOf(json, '"metadata"'), '"metadata"', readKeyMetadata);
}

function moduleAuxOf(json: unknown): ModuleAux {
  const { encoded, items } = objectOf(json, '"value"', ['module', 'when', 'encoded', 'items']);
  const aux = readWhole(bufferOf(encoded, '"encoded"'), '"encoded"', readModuleAux);
  if (items === undefined || isWrittenAs(items, readableItems(aux))) return aux;
  throw wrongLine('"items" was edited, but only "encoded" is read: change an index with FT.* commands in a log');
}

function keyLine(json: JsonObject): KeyLine {
  const { more = false, metadata } = json;
  if (typeof more !== 'boolean') throw mistyped(more, '"more"', 'true or false');
  const expireAt = optionalInteger(json.expireAt, '"expireAt", in Unix milliseconds,', SIGNED);
  return {
    type: typeOf(json),
    db: smallInteger(json.db, '"db"', DATABASES) ?? 0,
    key: bufferOf(json.key, '"key"'),
    expireAt: expireAt === NO_EXPIRY ? undefined : expireAt,
    idle: smallInteger(json.idle, '"idle"', COUNTS),
    frequency: smallInteger(json.frequency, '"frequency"', FREQUENCIES),
    metadata: metadata === undefined || metadata === null ? undefined : metadataOf(metadata),
    value: json.value,
    part: smallInteger(json.part, '"part"', COUNTS) ?? 1,
    more,
  };
}

export function parseLine(text: string): Line {
  const json = parseJson(text);
  if (!isObject(json)) throw mistyped(json, 'a line', 'an object with "key" and "value"');
  const repeated = repeatedName(text, json);
  if (repeated !== undefined) throw wrongLine(`the name ${shown(repeated)} occurs twice in one object`);
  const { type, version = VERSION } = json;
  if (version !== VERSION) {
    throw new UnsupportedError(`the line is in version ${shown(version)} of the JSONL format`, {
      hint: 'A newer redis-tool may know it.',
    });
  }
  if (type !== 'function' && type !== 'moduleaux') return keyLine(objectOf(json, 'the line', KEY_FIELDS));
  const { value } = objectOf(json, 'the line', EXTRA_FIELDS);
  return type === 'function' ? { type, source: bufferOf(value, '"value"') } : { type, aux: moduleAuxOf(value) };
}
