// What primaries, replicas and their clients say to each other.

import type { Slice } from '../../base/slice.js';
import { boundedArg, countArg, deadlineArg, integerArg } from '../../engine/arguments.js';
import type { Args, CommandFlag } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import { replyTexts } from '../../engine/reply-fields.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Introduction } from '../replication/replica.js';
import { ADMIN, ANY_TIME, type Context, type ServerCommand } from './server-command.js';

const NO_LOG = new CommandError('ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.');
const IN_CLUSTER = new CommandError('ERR REPLICAOF not allowed in cluster mode.');
const FROM_REPLICA = new CommandError('ERR Command is not valid when client is a replica.');
const WOULD_LOSE_DATA = new CommandError(
  'ERR REPLICAOF would discard the data, so the server must be started with --writable or --replicaof',
);
const NO_PRIMARY_LINK = new CommandError("NOMASTERLINK Can't SYNC while not connected with my master");
const BAD_PORT = new CommandError('ERR Invalid master port');
const BAD_HOST = new CommandError('ERR Invalid host');
const SYNCING: readonly CommandFlag[] = ['admin', 'noscript', 'no_multi'];
const MAX_PORT = 65_535;

/** A host goes into INFO, whose lines and fields it must not break. */
function hostArg(arg: Slice): string {
  const host = arg.toLatin1();
  if (!/^[\w.:%-]{1,255}$/.test(host)) throw BAD_HOST;
  return host;
}

function role({ server: { replication, replicas, history }, reply }: Context): void {
  const { upstream } = replication;
  reply.array(upstream ? 5 : 3);
  reply.text(upstream ? 'slave' : 'master');
  if (upstream) {
    reply.text(upstream.primary.host);
    reply.integer(upstream.primary.port);
    reply.text(upstream.state);
    reply.integer(upstream.isUp ? history.offset : -1);
    return;
  }
  const online = replicas.all.filter(({ state }) => state === 'online');
  reply.integer(history.offset);
  reply.array(online.length);
  for (const { introduction, confirmed } of online) {
    replyTexts(reply, [introduction.host, String(introduction.port), String(confirmed.applied)]);
  }
}

function replicaOf({ server, session, reply }: Context, [, hostWord, portWord]: Args): void {
  const { replication } = server;
  if (server.cluster) throw IN_CLUSTER;
  if (session.isReplica) throw FROM_REPLICA;
  if (hostWord.isWord('no') && portWord.isWord('one')) {
    replication.becomePrimary();
    reply.ok();
    return;
  }
  if (!server.isWritable && !replication.access.firstPrimary) throw WOULD_LOSE_DATA;
  const [host, port] = [hostArg(hostWord), boundedArg(portWord, 0, MAX_PORT, BAD_PORT)];
  const { upstream } = replication;
  const isSame = upstream?.primary.host === host && upstream.primary.port === port && !upstream.hasGivenUp;
  if (!isSame) replication.becomeReplicaOf({ host, port });
  reply.status(isSame ? 'OK Already connected to specified master' : 'OK');
}

function introduce(introduction: Introduction, option: Slice, value: Slice): void {
  if (option.isWord('listening-port')) introduction.port = boundedArg(value, 0, MAX_PORT);
  else if (option.isWord('ip-address')) introduction.host = hostArg(value);
  else if (option.isWord('capa')) introduction.takesNewId ||= value.isWord('psync2');
  else if (option.isWord('rdb-only')) introduction.wantsOnlySnapshot = boundedArg(value, 0, 1) === 1;
  else throw new CommandError(`ERR Unrecognized REPLCONF option: ${option.toLatin1()}`);
}

/** REPLCONF ACK offset [FACK offset], which is never answered. */
function confirm({ server, session }: Context, args: Args): void {
  const replica = server.replicas.of(session);
  if (!replica) return;
  const { confirmed } = replica;
  confirmed.applied = Math.max(confirmed.applied, integerArg(args[2]));
  if (args[3]?.isWord('fack')) confirmed.logged = Math.max(confirmed.logged, integerArg(args[4]));
  replica.confirmedAt = Date.now();
  server.confirmations.review();
}

function replconf(context: Context, args: Args): void {
  if (args.length % 2 === 0) throw SYNTAX_ERROR;
  if (args[1]?.isWord('ack')) confirm(context, args);
  else if (!args[1]?.isWord('getack')) {
    const introduction = context.server.resync.introductionOf(context.session);
    for (let at = 1; at < args.length; at += 2) introduce(introduction, args[at], args[at + 1]);
    context.reply.ok();
  }
}

function sync({ server, session }: Context, position?: ReplicationPosition): void {
  const { upstream } = server.replication;
  if (session.isReplica) return;
  if (upstream && !upstream.isUp) throw NO_PRIMARY_LINK;
  server.resync.start(session, position);
}

/** A replica asks for the first byte that it lacks. */
function psync(context: Context, [, id, next]: Args): void {
  sync(context, { id: id.toLatin1(), offset: integerArg(next) - 1 });
}

function refuseOnReplica({ server }: Context, name: string): void {
  if (server.isReplica) throw new CommandError(`ERR ${name} cannot be used with replica instances.`);
}

function wait(context: Context, args: Args): void {
  const { server, client, session } = context;
  refuseOnReplica(context, 'WAIT');
  server.confirmations.ask(client, session, {
    what: 'applied',
    replicas: integerArg(args[1]),
    deadline: deadlineArg(args[2], 'milliseconds', server.engine.clock.now),
    answer: (reply, confirmed) => reply.integer(confirmed),
  });
}

function waitForLog(context: Context, args: Args): void {
  const { settings, persistence, isBetweenChanges, engine, confirmations } = context.server;
  const wantsLocal = boundedArg(args[1], 0, 1) === 1;
  const replicas = countArg(args[2]);
  const deadline = deadlineArg(args[3], 'milliseconds', engine.clock.now);
  refuseOnReplica(context, 'WAITAOF');
  if (wantsLocal && !settings.appendonly) throw NO_LOG;
  const isSynced = settings.appendonly && persistence.folder.isDurable && isBetweenChanges;
  if (isSynced) persistence.completeLog();
  confirmations.ask(context.client, context.session, {
    what: 'logged',
    replicas,
    deadline,
    answer(reply, confirmed): void {
      reply.array(2);
      reply.integer(Number(isSynced));
      reply.integer(confirmed);
    },
  });
}

export const TOPOLOGY_COMMANDS: readonly ServerCommand[] = [
  { name: 'role', arity: 1, flags: ['noscript', ...ANY_TIME, 'fast'], run: role },
  { name: 'replicaof', arity: 3, flags: ['admin', 'noscript', 'stale'], run: replicaOf },
  { name: 'slaveof', arity: 3, flags: ['admin', 'noscript', 'stale'], run: replicaOf },
  { name: 'replconf', arity: -1, flags: [...ADMIN, 'allow_busy'], run: replconf },
  { name: 'sync', arity: 1, flags: SYNCING, run: (context): void => sync(context) },
  { name: 'psync', arity: 3, flags: SYNCING, run: psync },
  { name: 'wait', arity: 3, flags: ['blocking'], run: wait },
  { name: 'waitaof', arity: 4, flags: ['blocking'], run: waitForLog },
];
