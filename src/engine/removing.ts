import type { Slice } from '../base/slice.js';
import type { Client } from './client.js';
import type { Collection } from './collection.js';
import type { Args } from './command.js';

/** Removes the members that follow the key, and replies with how many there were. */
export function removeNamed(
  client: Client,
  args: Args,
  collection: (Collection & { remove(member: Slice): boolean }) | undefined,
  event: string,
): void {
  let removed = 0;
  for (let at = 2; at < args.length; at++) if (collection?.remove(args[at])) removed++;
  client.reply.integer(removed);
  if (!collection || removed === 0) return;
  client.changed(args[1], collection.type, event);
  client.deleteIfEmpty(args[1], collection);
}
