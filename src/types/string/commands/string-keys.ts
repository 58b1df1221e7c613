import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import { CommandError } from '../../../engine/command-error.js';
import { NO_ROW, type Row } from '../../../engine/storage/dictionary.js';

export const EMPTY_STRING = new Slice();

const TOO_LONG = new CommandError('ERR string exceeds maximum allowed size (proto-max-bulk-len)');

/** Points `into` at the string of a row from `findString`, unless the key is missing. */
export function stringAt(client: Client, row: Row, into: Slice): Slice | undefined {
  return row === NO_ROW ? undefined : client.db.string(row, into);
}

/** Points `into` at a key's string, unless the key is missing. */
export function lookupString(client: Client, key: Slice, into: Slice): Slice | undefined {
  return stringAt(client, client.findString(key), into);
}

/** Sets the string of a key that was looked up: `row` is its row, or NO_ROW. Its expiry stays. */
export function putString(client: Client, key: Slice, row: Row, content: Slice): Row {
  if (row !== NO_ROW) {
    client.db.replaceString(row, content);
    return row;
  }
  const added = client.db.setString(key, content);
  client.added(key, added);
  return added;
}

/** Like `putString`, for a key that has not been looked up. A replay finds or adds it in one step. */
export function overwriteString(client: Client, key: Slice, content: Slice): Row {
  if (!client.isFollowed && !client.engine.clock.expiring) return client.db.setString(key, content);
  const old = client.find(key);
  if (old !== NO_ROW) client.overwritten(key, client.db.type(old), 'string');
  return putString(client, key, old, content);
}

/** Points `into` at a key's string for an edit in place, creating it or padding it with zeros to reach `length`. */
export function editString(client: Client, key: Slice, row: Row, length: number, into: Slice): Slice {
  return client.db.editString(row === NO_ROW ? putString(client, key, row, EMPTY_STRING) : row, length, into);
}

/**
 * Whether a string is within `proto-max-bulk-len`. A replay is exempt, since the log's writer may have had a higher
 * limit.
 */
export function isAllowedLength({ engine }: Client, length: number): boolean {
  return length <= engine.maxStringLength || engine.clock.replaying;
}

export function checkLength(client: Client, length: number): void {
  if (!isAllowedLength(client, length)) throw TOO_LONG;
}
