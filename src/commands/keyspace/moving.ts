import { Slice } from '../../base/slice.js';
import type { Client } from '../../engine/client.js';
import { type Args, type Command, FIRST_KEY, TWO_KEYS } from '../../engine/command.js';
import { CommandError, NO_SUCH_KEY, SYNTAX_ERROR } from '../../engine/command-error.js';
import type { Database } from '../../engine/database.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import type { ValueType } from '../../model/value.js';
import { databaseArg } from './databases.js';
import { afterRename, detached, requireCopyable } from './module-values.js';

const SAME_OBJECT = new CommandError('ERR source and destination objects are the same');

const content = new Slice();

/**
 * Makes `key` free to be added to `db`, by deleting it if it exists and `replaces`. Returns undefined if it stays, and
 * otherwise the type that it had.
 */
function clearDestination(
  client: Client,
  db: Database,
  key: Slice,
  replaces: boolean,
): { old?: ValueType } | undefined {
  const row = client.find(key, 'write', db);
  if (row === NO_ROW) return {};
  if (!replaces) return undefined;
  const old = db.type(row);
  db.remove(row);
  return { old };
}

function rename(client: Client, [, key, newKey]: Args, replaces: boolean): boolean {
  const { db } = client;
  const row = client.find(key);
  if (row === NO_ROW) throw NO_SUCH_KEY;
  const cleared = !key.equals(newKey) && clearDestination(client, db, newKey, replaces);
  if (!cleared) return false;
  const moved = db.move(row, db, newKey);
  client.added(newKey, moved);
  afterRename(client, moved, key, newKey);
  client.changed(key, 'generic', 'rename_from');
  client.changed(newKey, 'generic', 'rename_to');
  client.overwritten(newKey, cleared.old, db.type(moved));
  return true;
}

function move(client: Client, [, key, index]: Args): boolean {
  const target = databaseArg(client, index);
  const { db } = client;
  if (target === db) throw SAME_OBJECT;
  const row = client.find(key);
  if (row === NO_ROW || !clearDestination(client, target, key, false)) return false;
  client.added(key, db.move(row, target, key), target);
  client.changed(key, 'generic', 'move_from');
  client.changed(key, 'generic', 'move_to', target);
  return true;
}

function copyValue(db: Database, row: Row, target: Database, key: Slice): Row {
  const value = detached(db.value(row), key);
  if (value.encoded) return target.setEncoded(key, value.encoded);
  if (value.type !== 'string') return target.setCopy(key, value);
  const copied = target.setString(key, db.string(row, content));
  if (db.encoding(row) === 'raw') target.editString(copied, 0, content);
  return copied;
}

function copy(client: Client, args: Args): boolean {
  const [, key, newKey] = args;
  const { db } = client;
  let target = db;
  let replaces = false;
  for (let at = 3; at < args.length; at++) {
    if (args[at].isWord('replace')) replaces = true;
    else if (args[at].isWord('db') && at + 1 < args.length) target = databaseArg(client, args[++at]);
    else throw SYNTAX_ERROR;
  }
  if (target === db && key.equals(newKey)) throw SAME_OBJECT;
  const row = client.find(key, 'read');
  if (row === NO_ROW) return false;
  requireCopyable(db, row);
  const cleared = clearDestination(client, target, newKey, replaces);
  if (!cleared) return false;
  const copied = copyValue(db, row, target, newKey);
  db.attributes.copy(row, target.attributes, copied);
  client.added(newKey, copied, target);
  client.changed(newKey, 'generic', 'copy_to', target);
  client.overwritten(newKey, cleared.old, target.type(copied), target);
  return true;
}

export const MOVING_COMMANDS: readonly Command[] = [
  {
    name: 'rename',
    arity: 3,
    flags: ['write'],
    keys: TWO_KEYS,
    run(client: Client, args: Args): void {
      rename(client, args, true);
      client.reply.ok();
    },
  },
  {
    name: 'renamenx',
    arity: 3,
    flags: ['write', 'fast'],
    keys: TWO_KEYS,
    run: (client, args): void => client.reply.integer(rename(client, args, false) ? 1 : 0),
  },
  {
    name: 'move',
    arity: 3,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run: (client, args): void => client.reply.integer(move(client, args) ? 1 : 0),
  },
  {
    name: 'copy',
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: TWO_KEYS,
    since: { redis: '6.2' },
    run: (client, args): void => client.reply.integer(copy(client, args) ? 1 : 0),
  },
];
