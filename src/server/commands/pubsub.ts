import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import { ALL_KEYS, type CommandFlag, FIRST_KEY } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { replyTexts } from '../../engine/reply-fields.js';
import { subcommandSyntaxError } from '../../engine/subcommands.js';
import type { Release } from '../../model/server-version.js';
import type { TopicKind } from '../pubsub.js';
import type { Session } from '../session.js';
import { ANY_TIME, helpCommand, OUTSIDE_SCRIPTS, type ServerCommand, textsOf } from './server-command.js';

const SUBSCRIBING: readonly CommandFlag[] = ['pubsub', ...OUTSIDE_SCRIPTS];
const ASKING: readonly CommandFlag[] = ['pubsub', ...ANY_TIME];
const PUBLISHING: readonly CommandFlag[] = [...ASKING, 'fast', 'may_replicate'];

function confirmSubscription({ reply, subscriptions }: Session, action: string, kind: TopicKind, topic?: string): void {
  reply.aggregate('push', 3);
  reply.text(action);
  if (topic === undefined) reply.nil();
  else reply.text(topic);
  const shards = subscriptions.shard.size;
  reply.integer(kind === 'shard' ? shards : subscriptions.total - shards);
}

/** Valkey did so in 8.0.0 and 8.0.1 only. */
function refusesIdleUnsubscribe(server: Release | undefined): boolean {
  return server?.family === 'valkey' && /^8\.0(\.[01])?$/.test(server.version);
}

function subscriptionCommands(prefix: string, kind: TopicKind): ServerCommand[] {
  const keys = kind === 'shard' ? ALL_KEYS : undefined;
  const subscribe: ServerCommand = {
    name: `${prefix}subscribe`,
    arity: -2,
    flags: SUBSCRIBING,
    keys,
    run({ server, session }, args): void {
      for (const topic of textsOf(args, 1)) {
        server.pubsub.subscribe(session, kind, topic);
        confirmSubscription(session, subscribe.name, kind, topic);
      }
    },
  };
  const unsubscribe: ServerCommand = {
    name: `${prefix}unsubscribe`,
    arity: -1,
    flags: SUBSCRIBING,
    keys,
    run({ server, session }, args): void {
      if (session.subscriptions.total === 0 && refusesIdleUnsubscribe(server.engine.answersAs)) {
        throw new CommandError(`NOSUB '${unsubscribe.name}' command executed not in subscribed mode`);
      }
      const topics = args.length > 1 ? textsOf(args, 1) : [...session.subscriptions[kind]];
      if (topics.length === 0) confirmSubscription(session, unsubscribe.name, kind);
      for (const topic of topics) {
        server.pubsub.unsubscribe(session, kind, topic);
        confirmSubscription(session, unsubscribe.name, kind, topic);
      }
    },
  };
  return [subscribe, unsubscribe];
}

function listingCommands(prefix: string, kind: TopicKind): ServerCommand[] {
  return [
    {
      name: `pubsub|${prefix}channels`,
      arity: -2,
      flags: ASKING,
      run({ server, reply }, args): void {
        if (args.length > 3) throw subcommandSyntaxError(args);
        const glob = new Glob(args[2] ?? Slice.of('*'));
        const topics = [...server.pubsub.subscribers[kind].keys()].filter((topic) => glob.matches(Slice.of(topic)));
        replyTexts(reply, topics);
      },
    },
    {
      name: `pubsub|${prefix}numsub`,
      arity: -2,
      flags: ASKING,
      run({ server, reply }, args): void {
        reply.array(2 * (args.length - 2));
        for (const topic of textsOf(args, 2)) {
          reply.text(topic);
          reply.integer(server.pubsub.subscribers[kind].get(topic)?.size ?? 0);
        }
      },
    },
  ];
}

export const PUBSUB_COMMANDS: readonly ServerCommand[] = [
  ...subscriptionCommands('', 'channel'),
  ...subscriptionCommands('p', 'pattern'),
  ...subscriptionCommands('s', 'shard'),
  ...listingCommands('', 'channel'),
  ...listingCommands('shard', 'shard'),
  {
    name: 'publish',
    arity: 3,
    flags: PUBLISHING,
    run({ server, reply }, args): void {
      reply.integer(server.pubsub.publish(args[1], args[2]));
      for (const other of server.cluster?.others ?? []) other.pubsub.publish(args[1], args[2]);
      server.stream.send(args);
    },
  },
  {
    name: 'spublish',
    arity: 3,
    flags: PUBLISHING,
    keys: FIRST_KEY,
    run({ server, reply }, args): void {
      reply.integer(server.pubsub.publishToShard(args[1], args[2]));
      server.stream.send(args);
    },
  },
  {
    name: 'pubsub|numpat',
    arity: 2,
    flags: ASKING,
    run: ({ server, reply }): void => reply.integer(server.pubsub.subscribers.pattern.size),
  },
  helpCommand('pubsub', {
    'CHANNELS [<pattern>] | SHARDCHANNELS [<pattern>]': 'The channels that have subscribers.',
    'NUMSUB [<channel> ...] | SHARDNUMSUB [<channel> ...]': 'How many subscribers each channel has.',
    NUMPAT: 'How many patterns have subscribers.',
  }),
];
