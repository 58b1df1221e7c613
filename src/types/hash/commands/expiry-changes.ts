// The changes that several commands make to named fields, with their events and what is logged for them.
import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { NO_SLOT } from '../../common/members.js';
import { isExpired } from '../live/expiring.js';
import type { Hash } from '../live/hash.js';

/** The integer that HEXPIRE and its relatives reply with for each field. */
export const OUTCOME = { missing: -2, permanent: -1, refused: 0, changed: 1, deleted: 2 } as const;

/** Whether a field may get a new expiry. `current` is Infinity if it has none. */
export type Condition = (current: Int64, wanted: Int64) => boolean;

export function fieldsClause(named: Args): Word[] {
  return (['FIELDS', named.length] as Word[]).concat(named);
}

/** Notifies and propagates the removal of these fields, and deletes the hash if it is now empty. */
export function fieldsDeleted(client: Client, key: Slice, hash: Hash, deleted: Args): void {
  if (deleted.length === 0) return;
  client.changedFields(key, 'hdel', deleted);
  client.deleteIfEmpty(key, hash);
  if (client.isFollowed) client.propagateAs(['HDEL', key, ...deleted]);
}

/** Gives fields an expiry, or deletes them if it is past. Returns the outcome for each. */
export function expireFields(
  client: Client,
  key: Slice,
  hash: Hash,
  named: Args,
  time: Int64,
  conditions: readonly Condition[] = [],
): number[] {
  const fields = hash.allowExpiries();
  const isPast = client.engine.clock.isAlreadyPast(time);
  const outcomes = named.map((field) => {
    const slot = fields.find(field);
    if (slot === NO_SLOT) return OUTCOME.missing;
    const current = fields.expiry(slot) ?? Infinity;
    for (const holds of conditions) if (!holds(current, time)) return OUTCOME.refused;
    if (isPast) fields.remove(slot);
    else fields.setExpiry(slot, time);
    return isPast ? OUTCOME.deleted : OUTCOME.changed;
  });
  const affected = named.filter((_, index) => outcomes[index] >= OUTCOME.changed);
  if (isPast) fieldsDeleted(client, key, hash, affected);
  else if (affected.length > 0) {
    client.changedFields(key, 'hexpire', affected);
    if (client.isFollowed) client.propagateAs(['HPEXPIREAT', key, time, ...fieldsClause(affected)]);
  }
  return outcomes;
}

/**
 * Removes the expiry of fields, and returns the outcome for each. In a replay no field counts as expired, so even one
 * whose time has since passed is persisted, as it was when the command was logged.
 */
export function persistFields(client: Client, key: Slice, hash: Hash, named: Args): number[] {
  const { fields } = hash;
  const outcomes = named.map((field) => {
    const slot = fields.find(field);
    if (slot === NO_SLOT || isExpired(client.engine.clock, fields, slot)) return OUTCOME.missing;
    if (fields.expiry(slot) === undefined) return OUTCOME.permanent;
    fields.setExpiry(slot, undefined);
    return OUTCOME.changed;
  });
  const saved = named.filter((_, index) => outcomes[index] === OUTCOME.changed);
  if (saved.length === 0) return outcomes;
  client.changedFields(key, 'hpersist', saved);
  // Propagate only the fields that changed: naming one that had expired would bring it back in a replay.
  if (client.isFollowed) client.propagateAs(['HPERSIST', key, ...fieldsClause(saved)]);
  return outcomes;
}
