import type net from 'node:net';
import { workBuffer } from '../../base/words.js';
import {
  HttpRequestError,
  ProtocolError,
  type RequestLimits,
  RequestParser,
} from '../../encoding/resp/request-parser.js';
import type { Args } from '../../engine/command.js';
import type { Dispatcher } from '../dispatcher.js';
import type { ServerState } from '../server-state.js';
import type { Link, Session } from '../session.js';
import type { SessionLifecycle } from '../session-lifecycle.js';
import { descriptorOf, readArrived, send } from './sockets.js';

/** A client's further requests wait while this much of its replies is unsent. */
const MAX_BACKLOG = 16 * 2 ** 20;
const MAX_UNAUTHENTICATED_BACKLOG = 64 * 1024;
const FRESH_REPLY_BUFFER = 1024;
const MAX_KEPT_REPLY_BUFFER = 256 * 1024;
/** How long a client that is being dismissed has to take its last replies. */
const FAREWELL_MILLISECONDS = 10_000;

/** Whoever keeps the connections and gives each its turn. */
export interface ConnectionOwner {
  /** Has `serve` and then `flush` called in this turn of the event loop. */
  wake(connection: Connection): void;
  forget(connection: Connection): void;
}

/** One client's socket: requests in, replies out, and the limits on both. */
export class Connection implements Link, RequestLimits {
  readonly session: Session;
  /** Whether it is in the network's list of those to attend to. */
  isAwake = false;
  private readonly descriptor: number | undefined;
  private readonly parser = new RequestParser(this);
  /** A request that CLIENT PAUSE holds back. */
  private postponed: Args | undefined = undefined;
  private isDismissed = false;
  private hasInputEnded = false;
  private isServing = false;
  private overSoftLimitSince: number | undefined = undefined;

  constructor(
    private readonly server: ServerState,
    private readonly dispatcher: Dispatcher,
    private readonly lifecycle: SessionLifecycle,
    private readonly owner: ConnectionOwner,
    private readonly socket: net.Socket,
    readonly address: string,
    readonly localAddress: string,
  ) {
    this.session = lifecycle.open(this);
    this.descriptor = descriptorOf(socket);
    socket.on('data', (chunk: Buffer, length?: number) => this.receive(chunk, length));
    socket.on('drain', () => this.wake());
    socket.on('end', () => this.endInput());
    socket.on('error', () => this.close('now'));
    socket.on('close', () => this.close('now'));
  }

  get maxBulkLength(): number {
    return this.server.settings['proto-max-bulk-len'];
  }

  get isAuthenticated(): boolean {
    return this.session.isAuthenticated || this.server.users.default.isOpen;
  }

  get canWait(): boolean {
    return !this.isDismissed;
  }

  get unread(): number {
    return this.parser.buffered;
  }

  get unsent(): number {
    return this.session.reply.out.length + this.socket.writableLength;
  }

  wake(): void {
    this.owner.wake(this);
    if (this.session.reply.out.length > MAX_BACKLOG) this.enforceOutputLimit();
  }

  close(when: 'now' | 'afterReplies'): void {
    this.isDismissed = true;
    if (when === 'afterReplies') {
      this.owner.wake(this);
      return;
    }
    this.socket.destroy();
    this.owner.forget(this);
    this.lifecycle.close(this.session);
  }

  /** Takes what has arrived while a script keeps the event loop from running. */
  poll(): void {
    const chunk = this.isServing ? undefined : readArrived(this.socket);
    if (chunk) this.receive(chunk);
  }

  /** Runs the requests that can run. */
  serve(): void {
    if (this.isServing || (this.unread === 0 && !this.postponed && !this.hasInputEnded)) return;
    const room = (this.isAuthenticated ? MAX_BACKLOG : MAX_UNAUTHENTICATED_BACKLOG) - this.socket.writableLength;
    this.isServing = true;
    try {
      this.runRequests(room);
    } catch (error) {
      this.giveUp(error as Error);
    }
    this.isServing = false;
    if (this.hasInputEnded && this.session.reply.out.length < room) this.isDismissed = true;
  }

  /** Hands the replies so far to the socket, in one write. */
  flush(): void {
    const { socket, session } = this;
    const { out } = session.reply;
    if (socket.destroyed || session === this.server.currentSession) return;
    if (out.length > 0 && socket.writable) {
      const wasFull = out.length >= MAX_UNAUTHENTICATED_BACKLOG;
      this.server.statistics.bytesOut += out.length;
      const isStillInUse = !send(socket, this.descriptor, out.bytes, out.length);
      if (isStillInUse || out.bytes.length > MAX_KEPT_REPLY_BUFFER) out.bytes = workBuffer(FRESH_REPLY_BUFFER);
      out.length = 0;
      if (isStillInUse) this.enforceOutputLimit();
      else if (wasFull) this.wake();
    }
    if (this.isDismissed && socket.writable) this.sayFarewell();
  }

  /** Drops a client that has been idle for too long, or has let too much pile up. */
  enforceLimits(now: number): void {
    const { session } = this;
    const { timeout } = this.server.settings;
    const isWaiting = session.waiter || session.outputClass !== 'normal';
    if (timeout > 0 && !isWaiting && now - session.lastActiveAt > timeout * 1000) this.close('now');
    else this.enforceOutputLimit();
  }

  private receive(chunk: Buffer, length: number = chunk.length): void {
    if (this.isDismissed) return;
    const { server, session } = this;
    server.statistics.bytesIn += length;
    session.lastActiveAt = server.coarseTime;
    this.parser.feedCopy(chunk, length);
    this.serve();
    this.owner.wake(this);
    const limit = this.isAuthenticated ? server.settings['client-query-buffer-limit'] : 2 ** 20;
    if (this.unread + (session.transaction?.bytes ?? 0) > limit) {
      server.statistics.inputLimitDisconnections++;
      this.close('now');
    }
  }

  private endInput(): void {
    this.hasInputEnded = true;
    if (this.session.waiter) this.close('now');
    else this.wake();
  }

  private runRequests(room: number): void {
    const { session, dispatcher } = this;
    dispatcher.begin();
    while (!this.isDismissed && !session.waiter && session.reply.out.length < room) {
      const args = this.postponed ?? this.parser.next();
      if (!args) return;
      this.postponed = dispatcher.execute(session, args) ? undefined : args;
      if (this.postponed) return;
    }
  }

  /** Whatever a request has caused, only its own client pays for it. */
  private giveUp(error: Error): void {
    const isAnswerable = error instanceof ProtocolError && !(error instanceof HttpRequestError);
    if (isAnswerable) this.session.reply.error(`ERR Protocol error: ${error.message}`);
    else if (!(error instanceof HttpRequestError)) this.server.warn(`dropping ${this.address}: ${error.message}`);
    this.close(isAnswerable ? 'afterReplies' : 'now');
  }

  private sayFarewell(): void {
    this.lifecycle.close(this.session);
    this.socket.destroySoon();
    this.socket.setTimeout(FAREWELL_MILLISECONDS, () => this.close('now'));
  }

  private enforceOutputLimit(): void {
    const { session, server } = this;
    const unsent = this.unsent - session.outputAllowance;
    const { hard, soft, seconds } = server.settings['client-output-buffer-limit'][session.outputClass];
    this.overSoftLimitSince = soft > 0 && unsent > soft ? (this.overSoftLimitSince ?? server.coarseTime) : undefined;
    const isOverSoftLimit = server.coarseTime - (this.overSoftLimitSince ?? Number.POSITIVE_INFINITY) > seconds * 1000;
    if (this.socket.destroyed || !(isOverSoftLimit || (hard > 0 && unsent > hard))) return;
    server.statistics.outputLimitDisconnections++;
    this.close('now');
  }
}
