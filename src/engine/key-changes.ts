import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import type { Client } from './client.js';
import type { Row } from './storage/dictionary.js';

/** Deletes a key, and propagates the running command as a plain DEL. */
export function deleteAndLog(client: Client, key: Slice, row: Row): void {
  client.delete(key, row);
  client.propagateAs(['DEL', key]);
}

/**
 * Sets a key's expiry and returns true. If that time has passed, it deletes the key, propagates a DEL and returns
 * false.
 */
export function expireOrDelete(client: Client, key: Slice, row: Row, time: Int64): boolean {
  if (client.engine.clock.isAlreadyPast(time)) {
    deleteAndLog(client, key, row);
    return false;
  }
  client.db.attributes.expiry.set(row, time);
  client.changed(key, 'generic', 'expire');
  return true;
}

/** Removes a key's expiry, and says whether it had one. */
export function persist(client: Client, key: Slice, row: Row): boolean {
  const { expiry } = client.db.attributes;
  if (expiry.get(row) === undefined) return false;
  expiry.set(row, undefined);
  client.changed(key, 'generic', 'persist');
  return true;
}
