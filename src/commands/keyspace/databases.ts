import { INT32_MAX } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { boundedArg, endsWithFlushMode } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import type { Args, Command } from '../../engine/command.js';
import { CommandError, NO_SUCH_DATABASE, SYNTAX_ERROR } from '../../engine/command-error.js';
import type { Database } from '../../engine/database.js';
import type { Since } from '../../model/server-version.js';
import { flushSearchData } from '../../types/modules/search/flush.js';

const ASYNC_FLUSH: Since = { redis: '4.0' };
const SYNC_FLUSH: Since = { redis: '6.2' };
const BAD_FIRST_INDEX = new CommandError('ERR invalid first DB index');
const BAD_SECOND_INDEX = new CommandError('ERR invalid second DB index');

function int32Arg(arg: Slice, error?: CommandError): number {
  return boundedArg(arg, -(2 ** 31), INT32_MAX, error);
}

export function databaseArg({ engine }: Client, arg: Slice): Database {
  const index = int32Arg(arg);
  if (!engine.hasDatabase(index)) throw NO_SUCH_DATABASE;
  return engine.database(index);
}

function flush(client: Client, args: Args, databases: readonly Database[]): void {
  if (!endsWithFlushMode(args, 1)) throw SYNTAX_ERROR;
  if (args.length > 1) client.uses(args[1].isWord('sync') ? SYNC_FLUSH : ASYNC_FLUSH);
  client.engine.flush(databases);
  flushSearchData(client.engine.moduleAux);
  client.reply.ok();
}

export const DATABASE_COMMANDS: readonly Command[] = [
  {
    name: 'select',
    arity: 2,
    flags: ['loading', 'stale', 'fast'],
    run(client: Client, args: Args): void {
      client.dbIndex = databaseArg(client, args[1]).index;
      client.reply.ok();
    },
  },
  {
    name: 'swapdb',
    arity: 3,
    flags: ['write', 'fast'],
    since: { redis: '4.0' },
    run({ engine, reply }: Client, args: Args): void {
      const first = int32Arg(args[1], BAD_FIRST_INDEX);
      const second = int32Arg(args[2], BAD_SECOND_INDEX);
      if (!engine.hasDatabase(first) || !engine.hasDatabase(second)) throw NO_SUCH_DATABASE;
      if (first !== second) engine.swapDatabases(first, second);
      reply.ok();
    },
  },
  { name: 'dbsize', arity: 1, flags: ['readonly', 'fast'], run: ({ db, reply }): void => reply.integer(db.size) },
  { name: 'flushdb', arity: -1, flags: ['write'], run: (client, args): void => flush(client, args, [client.db]) },
  {
    name: 'flushall',
    arity: -1,
    flags: ['write'],
    run: (client, args): void => flush(client, args, client.engine.databases()),
  },
];
