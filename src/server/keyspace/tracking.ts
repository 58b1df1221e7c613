import type { Slice } from '../../base/slice.js';
import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import { type Args, keyPositions } from '../../engine/command.js';
import type { CommandProfile } from '../command-info.js';
import { Multimap } from '../multimap.js';
import type { ServerState } from '../server-state.js';
import type { Session, TrackingOptions } from '../session.js';

const CHANNEL = '__redis__:invalidate';

function wantsToHear(session: Session, author: Session | undefined): boolean {
  return session !== author || !session.tracking?.ignoresOwnChanges;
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

/** Client-side caching: tells clients when a key that they may hold has changed, in whichever database. */
export class Tracking {
  private readonly trackers = new Set<Session>();
  /** For each, by prefix, the keys that have changed in the current unit of work. */
  private readonly broadcastListeners = new Map<Session, Multimap<string, string>>();
  /** Sessions by their IDs, so that one that has gone is not kept alive. */
  private readonly readers = new Multimap<string, number>();

  constructor(private readonly server: ServerState) {}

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

  /** Follows each command of a tracking session, and of its scripts. */
  noteReads(session: Session, profile: CommandProfile, args: Args): void {
    const { mode, isException } = session.tracking as TrackingOptions;
    const isCached = mode === 'reads' || mode === (isException ? 'optin' : 'optout');
    if (!isCached || !profile.onlyReads || profile.group === 'scripting') return;
    for (const at of keyPositions(profile.command, args)) this.readers.add(args[at].toLatin1(), session.id);
  }

  /** Declares the keys that were read longest ago stale, until no more than `tracking-table-max-keys` are left. */
  private shrink(): void {
    const limit = this.server.settings['tracking-table-max-keys'];
    while (limit > 0 && this.readers.size > limit) this.tellReaders(this.readers.keys().next().value as string);
  }

  keyChanged(key: Slice, author: Session | undefined): void {
    if (this.trackers.size === 0) return;
    const name = key.toLatin1();
    this.tellReaders(name, author);
    for (const [session, changed] of this.broadcastListeners) {
      const prefix = session.tracking?.prefixes.find((candidate) => name.startsWith(candidate));
      if (prefix !== undefined && wantsToHear(session, author)) changed.add(prefix, name);
    }
  }

  /** Follows each unit of work. */
  settle(): void {
    if (this.trackers.size === 0) return;
    this.shrink();
    for (const [session, changed] of this.broadcastListeners) {
      for (const prefix of changed.keys()) this.tell(session, changed.take(prefix));
    }
  }

  everythingChanged(): void {
    this.readers.clear();
    for (const session of this.trackers) this.tell(session, undefined);
  }

  private tellReaders(name: string, author?: Session): void {
    for (const id of this.readers.take(name) ?? []) {
      const session = this.server.sessions.get(id);
      if (session && session.tracking?.mode !== 'bcast' && wantsToHear(session, author)) {
        this.tell(session, new Set([name]));
      }
    }
  }

  /** No keys stands for all. */
  private tell(session: Session, keys: ReadonlySet<string> | undefined): void {
    const { tracking } = session;
    if (!tracking) return;
    const receiver = tracking.redirect === 0 ? session : this.server.sessions.get(tracking.redirect);
    if (receiver?.reply.protocol === 3) receiver.push((reply) => writeInvalidation(reply, ['invalidate'], keys));
    else if (receiver && receiver !== session && receiver.isOnlyListening) {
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
