// What the commands of no one type owe to a module's value.

import type { Slice } from '../../base/slice.js';
import type { Client } from '../../engine/client.js';
import { CommandError } from '../../engine/command-error.js';
import type { Database } from '../../engine/database.js';
import type { Row } from '../../engine/storage/dictionary.js';
import type { Value } from '../../model/value.js';
import { decodeCopy, moduleTypeOf } from '../../types/modules/lookup.js';
import { encodedValue, saveValue } from '../../types/modules/serialization.js';

const NOT_COPYABLE = new CommandError('ERR not supported for this module key');

/** A value as DUMP gives it, or as COPY does under `newKey`: without its references to other keys. */
export function detached(value: Value, newKey?: Slice): Value {
  const references = moduleTypeOf(value.owner)?.references;
  const decoded = references && decodeCopy(value);
  if (!decoded) return value;
  references.detach(decoded.value, newKey);
  return encodedValue(saveValue(decoded.type, decoded.value));
}

export function requireCopyable(db: Database, row: Row): void {
  if (db.type(row) === 'module' && moduleTypeOf(db.value(row).owner)?.isCopyable === false) throw NOT_COPYABLE;
}

/** Lets a value follow its key, which was `from` or, after a RESTORE, did not exist. */
export function afterRename(client: Client, row: Row, from: Slice | undefined, to: Slice): void {
  const { db } = client;
  if (db.type(row) === 'module') moduleTypeOf(db.value(row).owner)?.references?.afterRename(client, from, to);
}
