// Finds a hash for a command, after removing the expired fields that the command would meet.

import type { Slice } from '../../../base/slice.js';
import { BEHAVIOUR } from '../../../engine/behaviours.js';
import type { Client } from '../../../engine/client.js';
import { FieldSweep, hasExpiredFields } from '../live/expiring.js';
import type { Hash } from '../live/hash.js';
import { HASH_KIND } from '../live/kind.js';

/** Removes the expired fields among `named`, or all of them without it. Returns undefined if that deleted the hash. */
export function withoutExpired(
  client: Client,
  key: Slice,
  hash: Hash | undefined,
  named?: readonly Slice[],
): Hash | undefined {
  if (!hash || !hasExpiredFields(client.engine.clock, hash)) return hash;
  const sweep = new FieldSweep(client.engine, client.db, key, hash);
  if (named) for (const field of named) sweep.named(field);
  else sweep.due(Infinity);
  return sweep.finish() ? hash : undefined;
}

export function lookupLive(client: Client, key: Slice, named?: readonly Slice[]): Hash | undefined {
  return withoutExpired(client, key, client.lookup(key, HASH_KIND), named);
}

/** For the commands that read one field. */
export function lookupForField(client: Client, key: Slice, field: Slice): Hash | undefined {
  const { engine } = client;
  const hash = client.lookup(key, HASH_KIND);
  if (!hash || !hasExpiredFields(engine.clock, hash)) return hash;
  const sweep = new FieldSweep(engine, client.db, key, hash);
  sweep.named(field);
  return sweep.finish(engine.behaves(BEHAVIOUR.quietLastField)) ? hash : undefined;
}

/** Like `lookupLive`, but a hash that loses its last field stays, for the caller to fill or delete. */
export function lookupToRefill(client: Client, key: Slice, named: readonly Slice[]): Hash | undefined {
  const hash = client.lookup(key, HASH_KIND);
  if (!hash || !hasExpiredFields(client.engine.clock, hash)) return hash;
  const sweep = new FieldSweep(client.engine, client.db, key, hash);
  for (const field of named) sweep.named(field);
  sweep.announce();
  return hash;
}
