// An opaque value in a JSONL export. Bytes from a line are checked as a snapshot's would be.

import { DamageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { bufferOf, type JsonObject, objectOf, wrongLine } from '../../encoding/json/fields.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import type { RdbTypeDefinition } from '../../encoding/rdb/rdb-type.js';
import { RdbValue } from '../../encoding/rdb/rdb-value.js';
import type { Value, ValueType } from '../../model/value.js';
import type { JsonlParts } from '../common/jsonl.js';
import {
  type OpaqueVisitor,
  RDB_TYPE_DRAGONFLY_SBF,
  RDB_TYPE_DRAGONFLY_SBF2,
  RDB_TYPE_KEYDB_CRON,
  RDB_TYPE_MODULE_2,
  VENDOR_OWNER,
} from './rdb-types.js';
import { documentIn, encodeDocument, REDIS_JSON } from './redis-json.js';
export function readWhole<T>(bytes: Buffer, what: string, read: (input: RdbInput) => T): T {
  const input = new RdbInput(new ByteReader().over(Slice.of(bytes)));
  try {
    const result = read(input);
    if (input.reader.remaining > 0) throw new DamageError('bytes follow its end');
    return result;
  } catch (error) {
    throw error instanceof DamageError ? wrongLine(`${what} is damaged: ${error.message}`) : error;
  }
}

function checkedBytes(rdbType: RdbTypeDefinition, encoded: unknown): Buffer {
  const bytes = bufferOf(encoded, '"encoded"');
  readWhole(bytes, '"encoded"', (input) => rdbType.read(input, undefined));
  return bytes;
}

/** The text wins where it was edited. Otherwise the bytes stay as they were. */
function documentBytes(text: Buffer, encoded: unknown): Buffer {
  const stored = encoded === undefined ? undefined : checkedBytes(RDB_TYPE_MODULE_2, encoded);
  if (stored && documentIn(REDIS_JSON, Slice.of(stored))?.equals(text)) return stored;
  try {
    JSON.parse(text.toString());
  } catch (error) {
    throw wrongLine(`"json" is not the text of a JSON document: ${(error as SyntaxError).message}`);
  }
  return encodeDocument(text);
}

function canRead(rdbType: RdbTypeDefinition, encoded: unknown): boolean {
  try {
    checkedBytes(rdbType, encoded);
    return true;
  } catch (error) {
    if (error instanceof DamageError) return false;
    throw error;
  }
}

/** A vendor's own value is listed as a module's, but its bytes do not name their owner. */
function moduleRdbType(owner: unknown, encoded: unknown): RdbTypeDefinition {
  if (owner === VENDOR_OWNER.scheduledScript) return RDB_TYPE_KEYDB_CRON;
  if (owner !== VENDOR_OWNER.bloomFilter) return RDB_TYPE_MODULE_2;
  return canRead(RDB_TYPE_DRAGONFLY_SBF, encoded) ? RDB_TYPE_DRAGONFLY_SBF : RDB_TYPE_DRAGONFLY_SBF2;
}

/** `fields` are those that the line's `value` may have. */
function onlyPart(type: ValueType, parts: JsonlParts, fields: readonly string[]): JsonObject {
  const values: JsonObject[] = [];
  parts((json) => values.push(objectOf(json, '"value"', fields)));
  if (values.length > 1) throw wrongLine(`a value of the type ${type} cannot span lines`);
  return values[0];
}

function checkedValue(rdbType: RdbTypeDefinition, encoded: unknown): Value<OpaqueVisitor> {
  return new RdbValue().over(rdbType, Slice.of(checkedBytes(rdbType, encoded)));
}

export function readJsonlModule(parts: JsonlParts): Value<OpaqueVisitor> {
  const { owner, encoded, json } = onlyPart('module', parts, ['owner', 'encoded', 'json']);
  if (json === undefined) return checkedValue(moduleRdbType(owner, encoded), encoded);
  return new RdbValue().over(RDB_TYPE_MODULE_2, Slice.of(documentBytes(bufferOf(json, '"json"'), encoded)));
}

export function readJsonlOpaque(rdbType: RdbTypeDefinition, parts: JsonlParts): Value<OpaqueVisitor> {
  return checkedValue(rdbType, onlyPart(rdbType.type, parts, ['owner', 'encoded']).encoded);
}
