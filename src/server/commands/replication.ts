// The commands of replication: REPLICAOF, ROLE, the handshake, and WAIT.

import type { Slice } from '../../base/slice.js';
import { boundedArg, countArg, deadlineArg, integerArg } from '../../engine/arguments.js';
import type { Args, CommandFlag } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import { replyTexts } from '../../engine/reply-fields.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { ReplicaConfig } from '../replication/replica.js';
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

/** Reads a host name. It is shown in INFO, so it may hold nothing that would break a line or a field. */
function hostArg(arg: Slice): string {
  const host = arg.toLatin1();
  if (!/^[\w.:%-]{1,255}$/.test(host)) throw BAD_HOST;
  return host;
}

function role({ server: { replication, replicas, backlog }, reply }: Context): void {
  const { primaryLink } = replication;
  reply.array(primaryLink ? 5 : 3);
  reply.text(primaryLink ? 'slave' : 'master');
  if (primaryLink) {
    reply.text(primaryLink.primary.host);
    reply.integer(primaryLink.primary.port);
    reply.text(primaryLink.state);
    reply.integer(primaryLink.isUp ? backlog.offset : -1);
    return;
  }
  const online = replicas.all.filter(({ state }) => state === 'online');
  reply.integer(backlog.offset);
  reply.array(online.length);
  for (const { config, acked } of online) {
    replyTexts(reply, [config.host, String(config.port), String(acked.applied)]);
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
  const { primaryLink } = replication;
  const isSame = primaryLink?.primary.host === host && primaryLink.primary.port === port && !primaryLink.hasGivenUp;
  if (!isSame) replication.becomeReplicaOf({ host, port });
  reply.status(isSame ? 'OK Already connected to specified master' : 'OK');
}

function applyReplconf(config: ReplicaConfig, option: Slice, value: Slice): void {
  if (option.isWord('listening-port')) config.port = boundedArg(value, 0, MAX_PORT);
  else if (option.isWord('ip-address')) config.host = hostArg(value);
  else if (option.isWord('capa')) config.hasPsync2 ||= value.isWord('psync2');
  else if (option.isWord('rdb-only')) config.isRdbOnly = boundedArg(value, 0, 1) === 1;
  else throw new CommandError(`ERR Unrecognized REPLCONF option: ${option.toLatin1()}`);
}

/** REPLCONF ACK offset [FACK offset], which is never answered. */
function recordAck({ server, session }: Context, args: Args): void {
  const replica = server.replicas.of(session);
  if (!replica) return;
  const { acked } = replica;
  acked.applied = Math.max(acked.applied, integerArg(args[2]));
  if (args[3]?.isWord('fack')) acked.logged = Math.max(acked.logged, integerArg(args[4]));
  replica.ackedAt = Date.now();
  server.ackWaiters.review();
}

function replconf(context: Context, args: Args): void {
  if (args.length % 2 === 0) throw SYNTAX_ERROR;
  if (args[1]?.isWord('ack')) recordAck(context, args);
  else if (!args[1]?.isWord('getack')) {
    const config = context.server.resync.configOf(context.session);
    for (let at = 1; at < args.length; at += 2) applyReplconf(config, args[at], args[at + 1]);
    context.reply.ok();
  }
}

function sync({ server, session }: Context, position?: ReplicationPosition): void {
  const { primaryLink } = server.replication;
  if (session.isReplica) return;
  if (primaryLink && !primaryLink.isUp) throw NO_PRIMARY_LINK;
  server.resync.start(session, position);
}

/** PSYNC's offset is that of the first byte that the replica lacks, which is one more than it has. */
function psync(context: Context, [, id, next]: Args): void {
  sync(context, { id: id.toLatin1(), offset: integerArg(next) - 1 });
}

function refuseOnReplica({ server }: Context, name: string): void {
  if (server.isReplica) throw new CommandError(`ERR ${name} cannot be used with replica instances.`);
}

function wait(context: Context, args: Args): void {
  const { server, client, session } = context;
  refuseOnReplica(context, 'WAIT');
  server.ackWaiters.ask(client, session, {
    what: 'applied',
    replicas: integerArg(args[1]),
    deadline: deadlineArg(args[2], 'milliseconds', server.engine.clock.now),
    answer: (reply, acked) => reply.integer(acked),
  });
}

function waitForLog(context: Context, args: Args): void {
  const { settings, persistence, isOutsideAtomicWork, engine, ackWaiters } = context.server;
  const wantsLocal = boundedArg(args[1], 0, 1) === 1;
  const replicas = countArg(args[2]);
  const deadline = deadlineArg(args[3], 'milliseconds', engine.clock.now);
  refuseOnReplica(context, 'WAITAOF');
  if (wantsLocal && !settings.appendonly) throw NO_LOG;
  const isSynced = settings.appendonly && persistence.folder.isDurable && isOutsideAtomicWork;
  if (isSynced) persistence.completeLog();
  ackWaiters.ask(context.client, context.session, {
    what: 'logged',
    replicas,
    deadline,
    answer(reply, acked): void {
      reply.array(2);
      reply.integer(Number(isSynced));
      reply.integer(acked);
    },
  });
}

export const REPLICATION_COMMANDS: readonly ServerCommand[] = [
  { name: 'role', arity: 1, flags: ['noscript', ...ANY_TIME, 'fast'], run: role },
  { name: 'replicaof', arity: 3, flags: ['admin', 'noscript', 'stale'], run: replicaOf },
  { name: 'slaveof', arity: 3, flags: ['admin', 'noscript', 'stale'], run: replicaOf },
  { name: 'replconf', arity: -1, flags: [...ADMIN, 'allow_busy'], run: replconf },
  { name: 'sync', arity: 1, flags: SYNCING, run: (context): void => sync(context) },
  { name: 'psync', arity: 3, flags: SYNCING, run: psync },
  { name: 'wait', arity: 3, flags: ['blocking'], run: wait },
  { name: 'waitaof', arity: 4, flags: ['blocking'], run: waitForLog },
];
