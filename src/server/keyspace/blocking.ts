import { Slice } from '../../base/slice.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import type { Args } from '../../engine/command.js';
import type { CommandError } from '../../engine/command-error.js';
import type { Database } from '../../engine/database.js';
import type { Wait } from '../../engine/observer.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { CommandProfile } from '../command-info.js';
import { Multimap } from '../multimap.js';
import type { ServerState } from '../server-state.js';
import type { Session, Waiter } from '../session.js';
import { type KeyAddress, keyAddress, liveRow, splitAddress } from './key-address.js';

/** Node fires a longer timer at once. */
const MAX_TIMER = 2 ** 31 - 1;

function copyOf(word: Word): Slice {
  if (word instanceof Slice) return word.clone();
  return Slice.of(typeof word === 'object' ? Buffer.from(word) : String(word));
}

/** Clients that wait for keys. Those of one key are served in the order in which they came. */
export class Blocking {
  /** How many clients are blocked. */
  count = 0;
  private readonly waiting = new Multimap<KeyAddress, Session>();
  /** Keys that have changed since their waiters last looked. */
  private readonly ready = new Set<KeyAddress>();
  /** What the running command has asked for. */
  private asked: Wait | undefined = undefined;

  constructor(private readonly server: ServerState) {}

  get keyCount(): number {
    return this.waiting.size;
  }

  get hasReadyKeys(): boolean {
    return this.ready.size > 0;
  }

  ask(wait: Wait): void {
    this.asked = wait;
  }

  /** Follows each command, and says whether it has left its client waiting. */
  parkIfAsked(session: Session, profile: CommandProfile, args: Args): Wait | undefined {
    const wait = this.asked;
    this.asked = undefined;
    if (!wait && session.waiter) this.release(session);
    else if (wait && !session.waiter) this.park(session, wait, profile, args);
    return wait;
  }

  keyChanged(db: Database, key: Slice): void {
    if (this.count === 0) return;
    const address = keyAddress(db.index, key);
    if (this.waiting.get(address)) this.ready.add(address);
  }

  databasesReplacing(): void {
    for (const address of this.waiting.keys()) this.ready.add(address);
  }

  /** Serving one client can make more keys ready. They are served too. */
  *readySessions(): Generator<Session, void> {
    for (const address of this.ready) {
      this.ready.delete(address);
      const { dbIndex, key } = splitAddress(address);
      const db = this.server.engine.database(dbIndex);
      for (const session of this.waiting.get(address) ?? []) {
        const { type, wakesOnDelete } = session.waiter as Waiter;
        const row = liveRow(db, key, session.engine.clock);
        if (wakesOnDelete || (row !== NO_ROW && db.type(row) === type)) yield session;
      }
    }
  }

  /** Ends a wait as its timeout does, or with an error. */
  interrupt(session: Session, error?: CommandError): void {
    const { profile, timeoutReply } = session.waiter as Waiter;
    profile.calls++;
    this.server.statistics.commands++;
    if (error) {
      profile.failedCalls++;
      this.server.statistics.countError(error.message);
    }
    if (session.replyMode !== 'off') session.push(error ? (reply) => reply.error(error.message) : timeoutReply);
    this.release(session);
  }

  release(session: Session): void {
    const { waiter } = session;
    if (!waiter) return;
    clearTimeout(waiter.timer);
    clearTimeout(waiter.retryTimer);
    for (const address of waiter.addresses) this.waiting.delete(address, session);
    session.waiter = undefined;
    this.count--;
    session.link.wake();
  }

  /** Calls `retry` at `time`, in Unix milliseconds, unless the client has been unblocked by then. */
  setRetryTimer(session: Session, time: number, retry: () => void): void {
    const waiter = session.waiter as Waiter;
    clearTimeout(waiter.retryTimer);
    waiter.retryTimer = setTimeout(retry, Math.min(time - session.engine.clock.now + 1, MAX_TIMER));
  }

  private park(session: Session, wait: Wait, profile: CommandProfile, args: Args): void {
    const waiter: Waiter = {
      profile,
      args: (wait.retryAs ?? args).map(copyOf),
      addresses: wait.keys.map((key) => keyAddress(session.dbIndex, key)),
      type: wait.type,
      wakesOnDelete: wait.wakeOnDelete ?? false,
      timeoutReply: wait.timeoutReply ?? ((reply) => reply.nilArray()),
      timer: undefined,
      retryTimer: undefined,
    };
    for (const address of waiter.addresses) this.waiting.add(address, session);
    session.waiter = waiter;
    this.count++;
    // Timeouts run in real time, even while the engine's clock stands still.
    if (wait.deadline !== 0) this.timeOut(session, waiter, wait.deadline - session.engine.clock.now);
  }

  private timeOut(session: Session, waiter: Waiter, after: number): void {
    waiter.timer = setTimeout(
      () => (after > MAX_TIMER ? this.timeOut(session, waiter, after - MAX_TIMER) : this.interrupt(session)),
      Math.min(after + 1, MAX_TIMER),
    );
  }
}
