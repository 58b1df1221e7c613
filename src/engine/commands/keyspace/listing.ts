import { Glob } from '../../../bytes/glob.js';
import { Slice } from '../../../bytes/slice.js';
import type { Client } from '../../client.js';
import type { Args, Command } from '../../command.js';
import { beginScanReply, cursorArg, scanOptions, scanRows } from '../../scanning.js';
import { NO_ROW, type Row } from '../../storage/dictionary.js';
import { typeName } from './keys.js';

/** A replica removes no expired key, so there RANDOMKEY settles for one after this many draws. */
const MAX_DRAWS_ON_REPLICA = 100;

const storedKey = new Slice();
const keyCopy = new Slice();

/** A row's key, unless its time has passed, in which case the key is removed or, on a replica, passed over. */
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
  const options = scanOptions(args, 2, 'keys');
  const { rows, cursor } = scanRows(db.keys, from, options);
  const wanted = rows.filter(
    (row) => liveKey(client, row) && (options.type === undefined || typeName(db, row).toLowerCase() === options.type),
  );
  beginScanReply(reply, cursor);
  reply.array(wanted.length);
  for (const row of wanted) reply.bulk(db.keys.key(row, storedKey));
}

function randomkey(client: Client): void {
  const { db, engine, reply } = client;
  const maxDraws = engine.clock.hidesExpired ? MAX_DRAWS_ON_REPLICA : Infinity;
  let key: Slice | undefined;
  for (let draws = 1; !key && db.size > 0; draws++) {
    const row = db.keys.randomRow();
    key = draws < maxDraws ? liveKey(client, row) : db.keys.key(row, storedKey);
  }
  reply.bulkOrNil(key);
}

export const LISTING_COMMANDS: readonly Command[] = [
  { name: 'keys', arity: 2, flags: ['readonly'], run: keys },
  { name: 'scan', arity: -2, flags: ['readonly'], since: { redis: '2.8' }, run: scan },
  { name: 'randomkey', arity: 1, flags: ['readonly'], run: randomkey },
];
