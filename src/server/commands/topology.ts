// What a client asks in order to learn of replicas and clusters.
import { boundedArg, countArg, deadlineArg, integerArg } from '../../engine/arguments.js';
import type { Args } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import type { ReplyWriter } from '../../formats/resp/reply-writer.js';
import { ANY_TIME, type Context, type ServerCommand } from './server-command.js';

const NO_CLUSTER = new CommandError('ERR This instance has cluster support disabled');
const NO_LOG = new CommandError('ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.');
const CLUSTER_QUESTIONS = ['info', 'slots', 'shards', 'nodes', 'myid', 'keyslot', 'countkeysinslot', 'getkeysinslot'];

/** A replica that came by SYNC never acknowledges, so a wait for any can only time out. */
function awaitReplicas(
  { client, reply }: Context,
  wanted: number,
  deadline: number,
  answer: (reply: ReplyWriter) => void,
): void {
  if (wanted <= 0 || !client.block({ keys: [], type: 'string', deadline, timeoutReply: answer })) answer(reply);
}

function waitForLog(context: Context, args: Args): void {
  const { settings, persistence, dispatcher, engine } = context.server;
  const wantsLocal = boundedArg(args[1], 0, 1) === 1;
  const replicas = countArg(args[2]);
  const deadline = deadlineArg(args[3], 'milliseconds', engine.clock.now);
  if (wantsLocal && !settings.appendonly) throw NO_LOG;
  const isSynced = settings.appendonly && persistence.folder.isDurable && dispatcher.isBetweenChanges;
  if (isSynced) persistence.completeLog();
  awaitReplicas(context, replicas, deadline, (reply) => {
    reply.array(2);
    reply.integer(Number(isSynced));
    reply.integer(0);
  });
}

function refuseCluster(): never {
  throw NO_CLUSTER;
}

export const TOPOLOGY_COMMANDS: readonly ServerCommand[] = [
  {
    name: 'role',
    arity: 1,
    flags: ['noscript', ...ANY_TIME, 'fast'],
    run({ reply }): void {
      reply.array(3);
      reply.text('master');
      reply.integer(0);
      reply.array(0);
    },
  },
  {
    name: 'sync',
    arity: 1,
    flags: ['admin', 'noscript', 'no_multi'],
    run: ({ server, session }): void => server.replicas.add(session),
  },
  {
    name: 'wait',
    arity: 3,
    flags: ['blocking'],
    run(context, args): void {
      const deadline = deadlineArg(args[2], 'milliseconds', context.server.engine.clock.now);
      awaitReplicas(context, integerArg(args[1]), deadline, (reply) => reply.integer(0));
    },
  },
  { name: 'waitaof', arity: 4, flags: ['blocking'], run: waitForLog },
  ...['readonly', 'readwrite', 'asking'].map((name) => ({ name, arity: 1, flags: ANY_TIME, run: refuseCluster })),
  { name: 'cluster|reset', arity: -2, flags: ['admin', 'noscript', 'stale'], run: refuseCluster },
  ...CLUSTER_QUESTIONS.map((name) => ({ name: `cluster|${name}`, arity: -2, flags: ANY_TIME, run: refuseCluster })),
];
