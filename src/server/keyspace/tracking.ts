import type { Slice } from '../../base/slice.js';
import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import { type Args, keyPositions } from '../../engine/command.js';
import type { CommandInfo } from '../command-info.js';
import { Multimap } from '../multimap.js';
import type { ServerState } from '../server-state.js';
import type { Session, TrackingOptions } from '../session.js';

const CHANNEL = '__redis__:invalidate';

function wantsInvalidation(session: Session, author: Session | undefined): boolean {
  return session !== author || !session.tracking?.noLoop;
}

function writeInvalidation(
  reply: ReplyWriter,
  heading: readonly string[],
  keys: ReadonlySet<string> | undefined,
): void {
  reply.aggregate('push', heading.length + 1);
  for (const word of heading) reply.text(word);
  if (keys) reply.array(keys.size);
  else reply.nil();
  for (const key of keys ?? []) reply.text(key);
}

/** Client-side caching: tells clients when a key that they may have cached has changed, in any database. */
export class Tracking {
  private readonly trackers = new Set<Session>();
  /** For each BCAST client, by prefix, the keys that have changed in the current execution unit. */
  private readonly broadcastListeners = new Map<Session, Multimap<string, string>>();
  /** The tracking table: who has read each key. It holds IDs, so that a closed session is not kept alive. */
  private readonly readers = new Multimap<string, number>();

  constructor(private readonly server: ServerState) {}

  /** For INFO: the keys that are tracked, their pairs with a reader, and the prefixes of BCAST clients. */
  totals(): { keys: number; items: number; prefixes: number } {
    let items = 0;
    for (const key of this.readers.keys()) items += this.readers.get(key)?.size ?? 0;
    const prefixes = new Set([...this.trackers].flatMap(({ tracking }) => tracking?.prefixes ?? []));
    return { keys: this.readers.size, items, prefixes: prefixes.size };
  }

  start(session: Session, options: TrackingOptions): void {
    session.tracking = options;
    this.trackers.add(session);
    if (options.mode === 'bcast') {
      this.broadcastListeners.set(session, this.broadcastListeners.get(session) ?? new Multimap());
    }
  }

  stop(session: Session): void {
    session.tracking = undefined;
    this.broadcastListeners.delete(session);
    if (this.trackers.delete(session) && this.trackers.size === 0) this.readers.clear();
  }

  /** Call it after each command of a tracking session, or of its scripts. */
  noteReads(session: Session, info: CommandInfo, args: Args): void {
    const { mode, isCachingSet } = session.tracking as TrackingOptions;
    const isCached = mode === 'reads' || mode === (isCachingSet ? 'optin' : 'optout');
    if (!isCached || !info.isReadOnly || info.group === 'scripting') return;
    for (const at of keyPositions(info.command, args)) this.readers.add(args[at].toLatin1(), session.id);
  }

  /** Invalidates the keys that were read longest ago, until no more than `tracking-table-max-keys` are left. */
  private shrink(): void {
    const limit = this.server.settings['tracking-table-max-keys'];
    while (limit > 0 && this.readers.size > limit)
      this.invalidateForReaders(this.readers.keys().next().value as string);
  }

  keyChanged(key: Slice, author: Session | undefined): void {
    if (this.trackers.size === 0) return;
    const name = key.toLatin1();
    this.invalidateForReaders(name, author);
    for (const [session, changed] of this.broadcastListeners) {
      const prefix = session.tracking?.prefixes.find((candidate) => name.startsWith(candidate));
      if (prefix !== undefined && wantsInvalidation(session, author)) changed.add(prefix, name);
    }
  }

  /** Call it after each execution unit: sends the BCAST invalidations. */
  endUnit(): void {
    if (this.trackers.size === 0) return;
    this.shrink();
    for (const [session, changed] of this.broadcastListeners) {
      for (const prefix of changed.keys()) this.invalidate(session, changed.take(prefix));
    }
  }

  everythingChanged(): void {
    this.readers.clear();
    for (const session of this.trackers) this.invalidate(session, undefined);
  }

  private invalidateForReaders(name: string, author?: Session): void {
    for (const id of this.readers.take(name) ?? []) {
      const session = this.server.sessions.get(id);
      if (session && session.tracking?.mode !== 'bcast' && wantsInvalidation(session, author)) {
        this.invalidate(session, new Set([name]));
      }
    }
  }

  /** Sends an invalidation message. Without `keys`, it is for all keys, as after a flush. */
  private invalidate(session: Session, keys: ReadonlySet<string> | undefined): void {
    const { tracking } = session;
    if (!tracking) return;
    const receiver = tracking.redirect === 0 ? session : this.server.sessions.get(tracking.redirect);
    if (!receiver) tracking.isRedirectBroken = true;
    if (receiver?.reply.protocol === 3) receiver.push((reply) => writeInvalidation(reply, ['invalidate'], keys));
    else if (receiver && receiver !== session && receiver.isInSubscribedMode) {
      receiver.push((reply) => writeInvalidation(reply, ['message', CHANNEL], keys));
    } else if (!receiver && session.reply.protocol === 3) {
      session.push((reply) => {
        reply.aggregate('push', 2);
        reply.text('tracking-redir-broken');
        reply.integer(tracking.redirect);
      });
    }
  }
}
