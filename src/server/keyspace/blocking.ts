import { Slice } from '../../base/slice.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import type { Args } from '../../engine/command.js';
import type { CommandError } from '../../engine/command-error.js';
import type { Database } from '../../engine/database.js';
import type { Wait } from '../../engine/observer.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { CommandInfo } from '../command-info.js';
import { Multimap } from '../multimap.js';
import type { ServerState } from '../server-state.js';
import type { BlockedState, Session } from '../session.js';
import { type KeyAddress, keyAddress, liveRow, splitAddress } from './key-address.js';

/** The longest delay of a timer, in milliseconds. Node fires a longer one at once. */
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
  /** Keys that have changed since the clients blocked on them were last served. */
  private readonly ready = new Set<KeyAddress>();
  /** Set when the running command has asked to block. */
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

  /**
   * Call it after each command. Blocks the client if the command asked to, and returns the request; else unblocks it.
   */
  blockIfAsked(session: Session, info: CommandInfo, args: Args): Wait | undefined {
    const wait = this.asked;
    this.asked = undefined;
    if (!wait && session.blocked) this.release(session);
    else if (wait && !session.blocked) this.block(session, wait, info, args);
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

  /** Yields each blocked client whose command should run again. Keys that become ready meanwhile are included. */
  *readySessions(): Generator<Session, void> {
    for (const address of this.ready) {
      this.ready.delete(address);
      const { dbIndex, key } = splitAddress(address);
      const db = this.server.engine.database(dbIndex);
      for (const session of this.waiting.get(address) ?? []) {
        const { type, wakesOnDelete } = session.blocked as BlockedState;
        const row = liveRow(db, key, session.engine.clock);
        if (wakesOnDelete || (row !== NO_ROW && db.type(row) === type)) yield session;
      }
    }
  }

  /** Unblocks a client with its timeout reply, or with an error. */
  unblock(session: Session, error?: CommandError): void {
    const { info, timeoutReply } = session.blocked as BlockedState;
    info.calls++;
    this.server.statistics.commands++;
    if (error) {
      info.failedCalls++;
      this.server.statistics.countError(error.message);
    }
    if (session.replyMode !== 'off') session.push(error ? (reply) => reply.error(error.message) : timeoutReply);
    this.release(session);
  }

  /** Clears a client's blocked state, without a reply. */
  release(session: Session): void {
    const { blocked } = session;
    if (!blocked) return;
    clearTimeout(blocked.timer);
    clearTimeout(blocked.retryTimer);
    for (const address of blocked.addresses) this.waiting.delete(address, session);
    session.blocked = undefined;
    this.count--;
    session.link.wake();
  }

  /** Calls `retry` at `time`, in Unix milliseconds, unless the client has been unblocked by then. */
  setRetryTimer(session: Session, time: number, retry: () => void): void {
    const blocked = session.blocked as BlockedState;
    clearTimeout(blocked.retryTimer);
    blocked.retryTimer = setTimeout(retry, Math.min(time - session.engine.clock.now + 1, MAX_TIMER));
  }

  private block(session: Session, wait: Wait, info: CommandInfo, args: Args): void {
    const blocked: BlockedState = {
      info,
      args: (wait.retryAs ?? args).map(copyOf),
      addresses: wait.keys.map((key) => keyAddress(session.dbIndex, key)),
      type: wait.type,
      wakesOnDelete: wait.wakeOnDelete ?? false,
      timeoutReply: wait.timeoutReply ?? ((reply) => reply.nilArray()),
      timer: undefined,
      retryTimer: undefined,
    };
    for (const address of blocked.addresses) this.waiting.add(address, session);
    session.blocked = blocked;
    this.count++;
    // Timeouts run in real time, even while the engine's clock stands still.
    if (wait.deadline !== 0) this.timeOut(session, blocked, wait.deadline - session.engine.clock.now);
  }

  private timeOut(session: Session, blocked: BlockedState, after: number): void {
    blocked.timer = setTimeout(
      () => (after > MAX_TIMER ? this.timeOut(session, blocked, after - MAX_TIMER) : this.unblock(session)),
      Math.min(after + 1, MAX_TIMER),
    );
  }
}
