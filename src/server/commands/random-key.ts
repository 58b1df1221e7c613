import { Slice } from '../../base/slice.js';
import { LISTING_COMMANDS } from '../../commands/keyspace/listing.js';
import type { Client } from '../../engine/client.js';
import type { Command } from '../../engine/command.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { ServerCommand } from './server-command.js';

const ENGINES_OWN = LISTING_COMMANDS.find(({ name }) => name === 'randomkey') as Command;

/** The first key from a random row on that has not expired. */
function randomLiveKey({ db: { keys, attributes }, engine }: Client): Slice | undefined {
  let row = keys.size > 0 ? keys.randomRow() : NO_ROW;
  for (let left = keys.size; left > 0; left--) {
    if (!engine.clock.hasExpired(attributes.expiry.get(row) ?? Infinity)) return keys.key(row, new Slice());
    row = keys.nextRow(row + 1);
    if (row === NO_ROW) row = keys.nextRow(0);
  }
  return undefined;
}

/**
 * RANDOMKEY. The engine's own draws until it meets a live key, which might never end where expired keys stay: on a
 * replica, or during a pause.
 */
export const RANDOM_KEY: ServerCommand = {
  ...ENGINES_OWN,
  run({ client, reply }, args): void {
    const { clock } = client.engine;
    const { keys } = client.db;
    if (clock.hidesExpired) reply.bulkOrNil(randomLiveKey(client));
    else if (!clock.sparesExpired || keys.size === 0) ENGINES_OWN.run(client, args);
    // As in Redis, an expired key has to do if there is no other.
    else reply.bulk(randomLiveKey(client) ?? keys.key(keys.randomRow(), new Slice()));
  },
};
