import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import { BEHAVIOUR } from '../../engine/behaviours.js';
import type { Client } from '../../engine/client.js';
import type { Args, Command } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { beginScanReply, cursorArg, scanOptions, scanRows } from '../../engine/scanning.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { typeName } from './keys.js';

/** One of Valkey's own types, or a module's, whose names have nine characters. */
const TYPE_NAME = /^(string|list|set|zset|hash|stream|pathhash|[\w-]{9})$/;

const storedKey = new Slice();
const keyCopy = new Slice();

/** A row's key, unless its time has passed, in which case the key is removed. */
function liveKey({ db, engine }: Client, row: Row): Slice | undefined {
  keyCopy.assign(db.keys.key(row, storedKey));
  return engine.expireIfDue(db, keyCopy, row) ? undefined : keyCopy;
}

function keys({ db, engine, reply }: Client, [, pattern]: Args): void {
  const glob = new Glob(pattern);
  const start = reply.beginDeferred();
  let count = 0;
  for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
    const time = db.attributes.expiry.get(row);
    if (!glob.matches(db.keys.key(row, storedKey)) || (time !== undefined && engine.clock.hasExpired(time))) continue;
    reply.bulk(storedKey);
    count++;
  }
  reply.endDeferred(start, count);
}

function scan(client: Client, args: Args): void {
  const { db, reply } = client;
  const from = cursorArg(args[1]);
  const options = scanOptions(client.engine, args, 2, 'keys');
  const { type } = options;
  const checksType = client.engine.behaves(BEHAVIOUR.valkeyScans);
  if (checksType && type !== undefined && !TYPE_NAME.test(type))
    throw new CommandError(`ERR unknown type name '${type}'`);
  const hasType = (row: Row): boolean => type === undefined || typeName(db, row).toLowerCase() === type;
  const { rows, cursor } = scanRows(db.keys, from, options);
  const wanted = rows.filter((row) =>
    checksType ? hasType(row) && liveKey(client, row) : liveKey(client, row) && hasType(row),
  );
  beginScanReply(reply, cursor);
  reply.array(wanted.length);
  for (const row of wanted) reply.bulk(db.keys.key(row, storedKey));
}

function randomkey(client: Client): void {
  let key: Slice | undefined;
  while (!key && client.db.size > 0) key = liveKey(client, client.db.keys.randomRow());
  client.reply.bulkOrNil(key);
}

export const LISTING_COMMANDS: readonly Command[] = [
  { name: 'keys', arity: 2, flags: ['readonly'], run: keys },
  { name: 'scan', arity: -2, flags: ['readonly'], since: { redis: '2.8' }, run: scan },
  { name: 'randomkey', arity: 1, flags: ['readonly'], run: randomkey },
];
