import { Slice } from '../../base/slice.js';

/** A key and its database's index as one string, for use in a Map. */
export type KeyAddress = string;

export function keyAddress(dbIndex: number, key: Slice): KeyAddress {
  return `${dbIndex}:${key.toLatin1()}`;
}

export function splitAddress(address: KeyAddress): { dbIndex: number; key: Slice } {
  const colon = address.indexOf(':');
  return { dbIndex: Number(address.slice(0, colon)), key: Slice.of(address.slice(colon + 1)) };
}
