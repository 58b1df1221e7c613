import { ReplyWriter } from '../encoding/resp/reply-writer.js';
import { Client } from '../engine/client.js';
import type { Args } from '../engine/command.js';
import type { Engine } from '../engine/engine.js';
import type { ValueType } from '../model/value.js';
import type { CommandInfo } from './command-info.js';
import type { KeyAddress } from './keyspace/key-address.js';
import { WatchList } from './keyspace/watches.js';
import type { User } from './users.js';

/** A session's connection, or a stand-in where there is no socket. */
export interface Link {
  readonly address: string;
  readonly localAddress: string;
  /** The bytes of requests that have not run yet. */
  readonly unread: number;
  /** The bytes of replies that the client has not taken yet. */
  readonly unsent: number;
  /** Whether the client may block, which needs a connection that stays open. */
  readonly canWait: boolean;
  /** Signals that the session has something new to send, or may go on with its requests. */
  wake(): void;
  /** Ends the connection: at once, or when the replies so far have been sent. */
  close(when: 'now' | 'afterReplies'): void;
}

/** The host of a link's `host:port` address, without the brackets of IPv6. */
export function hostOf(address: string): string {
  return address.replace(/^\[|\]?:\d+$/g, '');
}

/** The command that a client is blocked in, and what it waits for. */
export interface BlockedState {
  info: CommandInfo;
  args: Args;
  addresses: KeyAddress[];
  type: ValueType;
  wakesOnDelete: boolean;
  timeoutReply(reply: ReplyWriter): void;
  timer: NodeJS.Timeout | undefined;
  retryTimer: NodeJS.Timeout | undefined;
}

/** The options of CLIENT TRACKING. */
export interface TrackingOptions {
  /** `bcast` reports every key with one of the prefixes, and the others the keys that the client has read. */
  mode: 'reads' | 'optin' | 'optout' | 'bcast';
  prefixes: string[];
  /** The ID of the client that gets the invalidation messages instead, or 0. */
  redirect: number;
  /** Whether a message was due after that client had gone. */
  isRedirectBroken: boolean;
  noLoop: boolean;
  /** Whether CLIENT CACHING has reversed the OPTIN or OPTOUT default for the next command or transaction. */
  isCachingSet: boolean;
}

/** What one client is subscribed to, in latin1. */
class Subscriptions {
  readonly channel = new Set<string>();
  readonly pattern = new Set<string>();
  readonly shard = new Set<string>();
  total = 0;
}

/** Roughly the memory that a queued argument takes besides its bytes. */
const WORD_OVERHEAD = 128;

/** What has been queued since MULTI. */
export class Transaction {
  readonly queue: { info: CommandInfo; args: Args }[] = [];
  /** Whether a command was rejected while being queued, which makes EXEC fail with EXECABORT. */
  hasErrors = false;
  writes = false;
  isDenyOom = false;
  bytes = 0;

  add(info: CommandInfo, args: Args): void {
    this.queue.push({ info, args: args.map((arg) => arg.clone()) });
    this.writes ||= info.writes;
    this.isDenyOom ||= info.isDenyOom;
    for (const arg of args) this.bytes += arg.length + WORD_OVERHEAD;
  }
}

/** The server's state for one client, like Redis's `struct client`. */
export class Session extends Client {
  name = '';
  libraryName = '';
  libraryVersion = '';
  isAuthenticated: boolean;
  readonly connectedAt = Date.now();
  lastActiveAt = this.connectedAt;
  lastCommand = 'NULL';
  transaction: Transaction | undefined = undefined;
  readonly watchList = new WatchList();
  readonly subscriptions = new Subscriptions();
  /** Present while the client is blocked. */
  blocked: BlockedState | undefined = undefined;
  tracking: TrackingOptions | undefined = undefined;
  /** `skip` drops the reply of CLIENT REPLY itself, and becomes `skipping`, which drops the next. */
  replyMode: 'on' | 'off' | 'skip' | 'skipping' = 'on';
  isMonitor = false;
  isReplica = false;
  /** Whether it is the client through which this replica's primary sends its commands. */
  isPrimary = false;
  /** Unsent bytes that do not count toward `client-output-buffer-limit`: those of a snapshot in transfer. */
  outputAllowance = 0;
  /** CLIENT NO-TOUCH: its commands do not count as accesses. */
  noTouch = false;
  noEvict = false;
  /** While a command's reply is being written, pushes have to wait for its end. */
  private isReplying = false;
  private pendingPushes: ReplyWriter | undefined = undefined;

  constructor(
    engine: Engine,
    readonly id: number,
    readonly link: Link,
    public user: User,
  ) {
    super(engine);
    this.isAuthenticated = user.isOpen;
  }

  /** In RESP2, a subscriber may run few commands, since their replies could not be told from messages. */
  get isInSubscribedMode(): boolean {
    return this.subscriptions.total > 0 && this.reply.protocol === 2;
  }

  /** Which of `client-output-buffer-limit`'s classes it is in. All but `normal` wait for what the server sends. */
  get outputClass(): 'normal' | 'slave' | 'pubsub' {
    if (this.isReplica) return 'slave';
    return this.isMonitor || this.subscriptions.total > 0 ? 'pubsub' : 'normal';
  }

  /** Sends data that is not the reply to a command, such as a message or an invalidation. */
  push(write: (reply: ReplyWriter) => void): void {
    if (this.isReplying) {
      this.pendingPushes ??= new ReplyWriter();
      this.pendingPushes.protocol = this.reply.protocol;
    }
    write(this.pendingPushes ?? this.reply);
    this.link.wake();
  }

  /** Drops the reply if CLIENT REPLY says so, and clears the one-command effects of REPLY SKIP and CLIENT CACHING. */
  endRequest(info: CommandInfo | undefined, replyStart: number): void {
    const { replyMode, tracking } = this;
    if (tracking && !this.transaction && !info?.command.name.startsWith('client|')) tracking.isCachingSet = false;
    if (replyMode === 'on') return;
    if (!info?.subscribes) this.reply.out.length = replyStart;
    if (replyMode !== 'off') this.replyMode = replyMode === 'skip' ? 'skipping' : 'on';
  }

  beginReply(): void {
    this.isReplying = true;
  }

  endReply(): void {
    this.isReplying = false;
    this.flushPushes();
  }

  /** Writes the pushes that wait. Call it only between replies. */
  flushPushes(): void {
    if (!this.pendingPushes) return;
    const { bytes, length } = this.pendingPushes.out;
    this.reply.out.range(bytes, 0, length);
    this.pendingPushes = undefined;
  }
}
