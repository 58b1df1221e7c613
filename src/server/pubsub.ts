import { Glob } from '../base/glob.js';
import { Slice } from '../base/slice.js';
import { Multimap } from './multimap.js';
import type { Session } from './session.js';

const TOPIC_KINDS = ['channel', 'pattern', 'shard'] as const;
export type TopicKind = (typeof TOPIC_KINDS)[number];

/** What a subscription takes besides its topic. */
const SUBSCRIPTION_SIZE = 128;

export class PubSub {
  readonly subscribers: Readonly<Record<TopicKind, Multimap<string, Session>>> = {
    channel: new Multimap(),
    pattern: new Multimap(),
    shard: new Multimap(),
  };
  /** The size of all subscriptions, which counts as used memory. */
  bytes = 0;
  private readonly globs = new Map<string, Glob>();

  /** Whether a PUBLISH could reach anyone. */
  get hasListeners(): boolean {
    return this.subscribers.channel.size > 0 || this.globs.size > 0;
  }

  subscribe(session: Session, kind: TopicKind, topic: string): void {
    const { subscriptions } = session;
    if (subscriptions[kind].has(topic)) return;
    subscriptions[kind].add(topic);
    subscriptions.total++;
    this.bytes += topic.length + SUBSCRIPTION_SIZE;
    this.subscribers[kind].add(topic, session);
    if (kind === 'pattern' && !this.globs.has(topic)) this.globs.set(topic, new Glob(Slice.of(topic)));
  }

  unsubscribe(session: Session, kind: TopicKind, topic: string): void {
    if (!session.subscriptions[kind].delete(topic)) return;
    session.subscriptions.total--;
    this.bytes -= topic.length + SUBSCRIPTION_SIZE;
    this.subscribers[kind].delete(topic, session);
    if (kind === 'pattern' && !this.subscribers.pattern.get(topic)) this.globs.delete(topic);
  }

  unsubscribeAll(session: Session): void {
    for (const kind of TOPIC_KINDS) {
      for (const topic of session.subscriptions[kind]) this.unsubscribe(session, kind, topic);
    }
  }

  /** Returns the number of deliveries. */
  publish(channel: Slice, message: Slice): number {
    let count = this.deliver('channel', channel.toLatin1(), ['message'], channel, message);
    for (const [pattern, glob] of this.globs) {
      if (glob.matches(channel)) count += this.deliver('pattern', pattern, ['pmessage', pattern], channel, message);
    }
    return count;
  }

  publishToShard(channel: Slice, message: Slice): number {
    return this.deliver('shard', channel.toLatin1(), ['smessage'], channel, message);
  }

  private deliver(kind: TopicKind, topic: string, heading: string[], channel: Slice, message: Slice): number {
    let count = 0;
    for (const session of this.subscribers[kind].get(topic) ?? []) {
      session.push((reply) => {
        reply.aggregate('push', heading.length + 2);
        for (const word of heading) reply.text(word);
        reply.bulk(channel);
        reply.bulk(message);
      });
      count++;
    }
    return count;
  }
}
