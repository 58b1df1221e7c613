// Changes to a key that the commands of several types share.

import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import { BEHAVIOUR } from './behaviours.js';
import type { Client } from './client.js';
import type { Collection } from './collection.js';
import type { Args } from './command.js';
import type { DeletionCause } from './engine-state.js';
import { NO_ROW, type Row } from './storage/dictionary.js';

/** Deletes a key, and propagates the running command as a plain DEL. */
export function deleteAndLog(client: Client, key: Slice, row: Row): void {
  client.delete(key, row);
  client.propagateAs(['DEL', key]);
}

/** Deletes a key that the running command gives a time that has passed, and propagates only that. */
function deleteOverdue(client: Client, key: Slice, row: Row, cause: DeletionCause): void {
  const { engine, db } = client;
  db.remove(row);
  if (engine.behaves(BEHAVIOUR.expiresOnPastTime)) client.changed(key, 'expired', 'expired');
  else client.changed(key, 'generic', 'del');
  client.propagateAs(engine.deletion(cause, key));
}

/** In place of writing a value whose time has passed. `old` is the row that it would have replaced, or NO_ROW. */
export function skipExpiredWrite(client: Client, key: Slice, old: Row, cause: DeletionCause): void {
  if (old !== NO_ROW) deleteOverdue(client, key, old, cause);
  if (client.engine.behaves(BEHAVIOUR.countsExpiredWrites)) client.engine.observer?.expiredOnArrival?.();
}

/**
 * Sets a key's expiry and returns true. If that time has passed, it deletes the key, propagates a DEL and returns
 * false.
 */
export function expireOrDelete(client: Client, key: Slice, row: Row, time: Int64): boolean {
  if (client.engine.clock.isAlreadyPast(time)) {
    deleteOverdue(client, key, row, 'expire');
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

/** HDEL, SREM and ZREM: removes the members that follow the key, and replies with how many there were. */
export function removeNamed(
  client: Client,
  args: Args,
  collection: (Collection & { remove(member: Slice): boolean }) | undefined,
  event: string,
): void {
  const fields: Slice[] | undefined = collection?.type === 'hash' && client.wantsSubkeys ? [] : undefined;
  let removed = 0;
  for (let at = 2; at < args.length; at++) {
    if (!collection?.remove(args[at])) continue;
    fields?.push(args[at]);
    removed++;
  }
  client.reply.integer(removed);
  if (!collection || removed === 0) return;
  if (fields) client.changedFields(args[1], event, fields);
  else client.changed(args[1], collection.type, event);
  client.deleteIfEmpty(args[1], collection);
}
