import { countArg, integerArg } from '../../engine/arguments.js';
import type { Args } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import { replyFields, replyTexts } from '../../engine/reply-fields.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { subcommandSyntaxError } from '../../engine/subcommands.js';
import { keyMemory, usedMemory } from '../keyspace/eviction.js';
import { ADMIN, ANY_TIME, type Context, helpCommand, type ServerCommand } from './server-command.js';

const BAD_COUNT = new CommandError('ERR count should be greater than or equal to -1');
const SWITCHING_NOTE =
  'Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.';
const NO_IDLE_TIME = new CommandError(
  `ERR An LFU maxmemory policy is selected, idle time not tracked. ${SWITCHING_NOTE}`,
);
const NO_FREQUENCY = new CommandError(
  `ERR An LFU maxmemory policy is not selected, access frequency not tracked. ${SWITCHING_NOTE}`,
);

/** A subcommand that answers with a number about the key that follows it, or with nil. */
function keyMeasurement(
  name: string,
  arity: number,
  measure: (context: Context, row: Row, args: Args) => number,
): ServerCommand {
  return {
    name,
    arity,
    flags: ['readonly'],
    keys: [2, 2, 1],
    run(context, args): void {
      const row = context.client.find(args[2], 'peek');
      if (row === NO_ROW) context.reply.nil();
      else context.reply.integer(measure(context, row, args));
    },
  };
}

function memoryUsage({ client }: Context, row: Row, args: Args): number {
  for (let at = 3; at < args.length; at += 2) {
    if (!args[at].isWord('samples') || at + 1 === args.length || integerArg(args[at + 1]) < 0) throw SYNTAX_ERROR;
  }
  return keyMemory(client.db, row);
}

function slowCommands({ server, reply }: Context, args: Args): void {
  if (args.length > 3) throw subcommandSyntaxError(args);
  const newestFirst = server.slowLog.entries.toReversed();
  const isAll = args[2]?.toInt64() === -1;
  const entries = isAll ? newestFirst : newestFirst.slice(0, args.length === 3 ? countArg(args[2], BAD_COUNT) : 10);
  reply.array(entries.length);
  for (const entry of entries) {
    reply.array(6);
    for (const number of [entry.id, entry.time, entry.microseconds]) reply.integer(number);
    replyTexts(reply, entry.words);
    reply.text(entry.address);
    reply.text(entry.clientName);
  }
}

/** TIME gives the engine's clock, so that it agrees with TTL. A running clock adds the microseconds. */
function time({ server, reply }: Context): void {
  const { now } = server.engine.clock;
  const microseconds = server.isClockRunning ? server.dispatcher.microsecondsPast(now) : 0;
  replyTexts(reply, [String(Math.floor(now / 1000)), String((now % 1000) * 1000 + microseconds)]);
}

export const DIAGNOSTIC_COMMANDS: readonly ServerCommand[] = [
  keyMeasurement('object|idletime', 3, ({ server, client }, row) => {
    if (server.accesses.countsFrequency) throw NO_IDLE_TIME;
    return Math.floor(server.accesses.idleSeconds(client.db, row));
  }),
  keyMeasurement('object|freq', 3, ({ server, client: { db } }, row) => {
    // A read-only server shows the counters that its snapshot stored, under any policy.
    const isStated = !server.isWritable && db.attributes.frequency.get(row) !== undefined;
    if (!server.accesses.countsFrequency && !isStated) throw NO_FREQUENCY;
    return server.accesses.frequency(db, row);
  }),
  keyMeasurement('memory|usage', -3, memoryUsage),
  {
    name: 'memory|stats',
    arity: 2,
    flags: [],
    run({ server, reply }): void {
      const { engine } = server;
      replyFields(reply, {
        'total.allocated': usedMemory(server),
        'keys.count': engine.databases().reduce((count, db) => count + db.size, 0),
        'dataset.bytes': engine.store.heap.used,
        'allocator.resident': process.memoryUsage.rss(),
      });
    },
  },
  helpCommand('memory', {
    'USAGE <key> [SAMPLES <count>]': 'The bytes that the key takes in this server.',
    STATS: 'The bytes that all the data takes.',
  }),
  { name: 'slowlog|get', arity: -2, flags: ['admin', ...ANY_TIME], run: slowCommands },
  {
    name: 'slowlog|len',
    arity: 2,
    flags: ['admin', ...ANY_TIME],
    run: ({ server, reply }): void => reply.integer(server.slowLog.entries.length),
  },
  {
    name: 'slowlog|reset',
    arity: 2,
    flags: ['admin', ...ANY_TIME],
    run({ server, reply }): void {
      server.slowLog.entries = [];
      reply.ok();
    },
  },
  helpCommand('slowlog', {
    'GET [<count>]': 'The latest slow commands: 10, or this many, or with -1 all.',
    LEN: 'How many are kept.',
    RESET: 'Forgets them.',
  }),
  {
    name: 'monitor',
    arity: 1,
    flags: ADMIN,
    run({ server, session, reply }): void {
      if (session.transaction) throw new CommandError("ERR MONITOR isn't allowed for DENY BLOCKING client");
      if (!session.isMonitor) reply.ok();
      session.isMonitor = true;
      server.monitors.add(session);
    },
  },
  { name: 'time', arity: 1, flags: [...ANY_TIME, 'fast'], run: time },
];
