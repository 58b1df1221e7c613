import type { Client } from '../../engine/client.js';
import { ALL_KEYS, type Args, type Command, FIRST_KEY } from '../../engine/command.js';
import type { Database } from '../../engine/database.js';
import type { Purpose } from '../../engine/observer.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { ownerOf } from '../../types/opaque/core.js';

/** What TYPE answers. A module's value goes by the name that the module gave its type. */
export function typeName(db: Database, row: Row): string {
  const type = db.type(row);
  return type === 'module' ? ownerOf(db.value(row)) : type;
}

function deleteKeys(client: Client, args: Args): void {
  let deleted = 0;
  for (let at = 1; at < args.length; at++) {
    const row = client.find(args[at]);
    if (row === NO_ROW) continue;
    client.delete(args[at], row);
    deleted++;
  }
  client.reply.integer(deleted);
}

function countKeys(client: Client, args: Args, purpose: Purpose): void {
  let found = 0;
  for (let at = 1; at < args.length; at++) if (client.find(args[at], purpose) !== NO_ROW) found++;
  client.reply.integer(found);
}

export const KEY_COMMANDS: readonly Command[] = [
  { name: 'del', arity: -2, flags: ['write'], keys: ALL_KEYS, run: deleteKeys },
  { name: 'unlink', arity: -2, flags: ['write', 'fast'], keys: ALL_KEYS, since: { redis: '4.0' }, run: deleteKeys },
  {
    name: 'exists',
    arity: -2,
    flags: ['readonly', 'fast'],
    keys: ALL_KEYS,
    run: (client, args): void => countKeys(client, args, 'peek'),
  },
  {
    name: 'touch',
    arity: -2,
    flags: ['readonly', 'fast'],
    keys: ALL_KEYS,
    since: { redis: '3.2' },
    run: (client, args): void => countKeys(client, args, 'touch'),
  },
  {
    name: 'type',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, [, key]: Args): void {
      const row = client.find(key, 'peek');
      client.reply.status(row === NO_ROW ? 'none' : typeName(client.db, row));
    },
  },
];
