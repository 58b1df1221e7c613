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
const MAX_UNSENT = 16 * 2 ** 20;
const MAX_UNAUTHENTICATED_UNSENT = 64 * 1024;
const FRESH_REPLY_BUFFER = 1024;
const MAX_KEPT_REPLY_BUFFER = 256 * 1024;
/** How long a connection that is being closed has to read its last replies. */
const CLOSE_TIMEOUT_MILLISECONDS = 10_000;

/** Whoever keeps the connections and gives each its turn. */
export interface ConnectionOwner {
  /** Has `serve` and then `flush` called in this turn of the event loop. */
  wake(connection: Connection): void;
  forget(connection: Connection): void;
}

/** One client's socket: requests in, replies out, and the limits on both. */
export class Connection implements Link, RequestLimits {
  readonly session: Session;
  /** Whether the network has it listed to be served in this turn of the event loop. */
  isAwake = false;
  private readonly descriptor: number | undefined;
  private readonly parser = new RequestParser(this);
  /** A request that CLIENT PAUSE has postponed. */
  private postponed: Args | undefined = undefined;
  private isClosing = false;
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
    return !this.isClosing;
  }

  get unread(): number {
    return this.parser.buffered;
  }

  get unsent(): number {
    return this.session.reply.out.length + this.socket.writableLength;
  }

  wake(): void {
    this.owner.wake(this);
    if (this.session.reply.out.length > MAX_UNSENT) this.enforceOutputLimit();
  }

  close(when: 'now' | 'afterReplies'): void {
    this.isClosing = true;
    if (when === 'afterReplies') {
      this.owner.wake(this);
      return;
    }
    this.socket.destroy();
    this.owner.forget(this);
    this.lifecycle.close(this.session);
  }

  /** Reads what has arrived, for when a script keeps the event loop from running. */
  poll(): void {
    const chunk = this.isServing ? undefined : readArrived(this.socket);
    if (chunk) this.receive(chunk);
  }

  /** Runs the buffered requests, until the client blocks, is paused, or has too much output unsent. */
  serve(): void {
    if (this.isServing || (this.unread === 0 && !this.postponed && !this.hasInputEnded)) return;
    const room = (this.isAuthenticated ? MAX_UNSENT : MAX_UNAUTHENTICATED_UNSENT) - this.socket.writableLength;
    this.isServing = true;
    try {
      this.runRequests(room);
    } catch (error) {
      this.giveUp(error as Error);
    }
    this.isServing = false;
    if (this.hasInputEnded && this.session.reply.out.length < room) this.isClosing = true;
  }

  /** Hands the replies so far to the socket, in one write. */
  flush(): void {
    const { socket, session } = this;
    const { out } = session.reply;
    if (socket.destroyed || session === this.server.currentSession) return;
    if (out.length > 0 && socket.writable) {
      const wasFull = out.length >= MAX_UNAUTHENTICATED_UNSENT;
      this.server.statistics.bytesOut += out.length;
      const isStillInUse = !send(socket, this.descriptor, out.bytes, out.length);
      if (isStillInUse || out.bytes.length > MAX_KEPT_REPLY_BUFFER) out.bytes = workBuffer(FRESH_REPLY_BUFFER);
      out.length = 0;
      if (isStillInUse) this.enforceOutputLimit();
      else if (wasFull) this.wake();
    }
    if (this.isClosing && socket.writable) this.closeGracefully();
  }

  /** Drops a client that has passed `timeout` or `client-output-buffer-limit`. */
  enforceLimits(now: number): void {
    const { session } = this;
    const { timeout } = this.server.settings;
    const isWaiting = session.blocked || session.outputClass !== 'normal';
    if (timeout > 0 && !isWaiting && now - session.lastActiveAt > timeout * 1000) this.close('now');
    else this.enforceOutputLimit();
  }

  private receive(chunk: Buffer, length: number = chunk.length): void {
    if (this.isClosing) return;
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
    if (this.session.blocked) this.close('now');
    else this.wake();
  }

  private runRequests(room: number): void {
    const { session, dispatcher } = this;
    dispatcher.begin();
    while (!this.isClosing && !session.blocked && session.reply.out.length < room) {
      const args = this.postponed ?? this.parser.next();
      if (!args) return;
      this.postponed = dispatcher.execute(session, args) ? undefined : args;
      if (this.postponed) return;
    }
  }

  /** Closes the connection after a protocol error or an exception, so that other clients are not affected. */
  private giveUp(error: Error): void {
    const isAnswerable = error instanceof ProtocolError && !(error instanceof HttpRequestError);
    if (isAnswerable) this.session.reply.error(`ERR Protocol error: ${error.message}`);
    else if (!(error instanceof HttpRequestError)) this.server.warn(`dropping ${this.address}: ${error.message}`);
    this.close(isAnswerable ? 'afterReplies' : 'now');
  }

  private closeGracefully(): void {
    this.lifecycle.close(this.session);
    this.socket.destroySoon();
    this.socket.setTimeout(CLOSE_TIMEOUT_MILLISECONDS, () => this.close('now'));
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
