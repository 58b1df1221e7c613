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

export function checkedBytes(rdbType: RdbTypeDefinition, encoded: unknown): Buffer {
  const bytes = bufferOf(encoded, '"encoded"');
  readWhole(bytes, '"encoded"', (input) => rdbType.read(input, undefined));
  return bytes;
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
export function moduleRdbType(owner: unknown, encoded: unknown): RdbTypeDefinition {
  if (owner === VENDOR_OWNER.scheduledScript) return RDB_TYPE_KEYDB_CRON;
  if (owner !== VENDOR_OWNER.bloomFilter) return RDB_TYPE_MODULE_2;
  return canRead(RDB_TYPE_DRAGONFLY_SBF, encoded) ? RDB_TYPE_DRAGONFLY_SBF : RDB_TYPE_DRAGONFLY_SBF2;
}

/** `fields` are those that the line's `value` may have. */
export function onlyPart(type: ValueType, parts: JsonlParts, fields: readonly string[]): JsonObject {
  const values: JsonObject[] = [];
  parts((json) => values.push(objectOf(json, '"value"', fields)));
  if (values.length > 1) throw wrongLine(`a value of the type ${type} cannot span lines`);
  return values[0];
}

export function checkedValue(rdbType: RdbTypeDefinition, encoded: unknown): Value<OpaqueVisitor> {
  return new RdbValue().over(rdbType, Slice.of(checkedBytes(rdbType, encoded)));
}
