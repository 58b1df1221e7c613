// How WATCH and blocking commands remember a key, and look at it again later.

import { Slice } from '../../base/slice.js';
import type { Clock } from '../../engine/clock.js';
import type { Database } from '../../engine/database.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';

/** A key and its database's index as one string, for use in a Map. */
export type KeyAddress = string;

export function keyAddress(dbIndex: number, key: Slice): KeyAddress {
  return `${dbIndex}:${key.toLatin1()}`;
}

export function splitAddress(address: KeyAddress): { dbIndex: number; key: Slice } {
  const colon = address.indexOf(':');
  return { dbIndex: Number(address.slice(0, colon)), key: Slice.of(address.slice(colon + 1)) };
}

/** A key's row, or NO_ROW if it is missing or its time has passed. Unlike a client's lookup, it has no effects. */
export function liveRow(db: Database, key: Slice, clock: Clock): Row {
  const row = db.keys.find(key);
  const expiry = row === NO_ROW ? undefined : db.attributes.expiry.get(row);
  return expiry !== undefined && clock.hasExpired(expiry) ? NO_ROW : row;
}
