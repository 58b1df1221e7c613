import { ReplyWriter } from '../encoding/resp/reply-writer.js';
import { Client } from '../engine/client.js';
import type { Args } from '../engine/command.js';
import type { Engine } from '../engine/engine.js';
import type { ValueType } from '../model/value.js';
import type { CommandProfile } from './command-info.js';
import type { KeyAddress } from './keyspace/key-address.js';
import { WatchList } from './keyspace/watches.js';
import type { User } from './users.js';

/** How a session reaches its client. */
export interface Link {
  readonly address: string;
  readonly localAddress: string;
  /** The bytes of requests that have not run yet. */
  readonly unread: number;
  /** The bytes of replies that the client has not taken yet. */
  readonly unsent: number;
  /** Whether the client can wait for a later reply. */
  readonly canWait: boolean;
  /** The session has something new to send, or may go on with its requests. */
  wake(): void;
  /** Ends the connection: at once, or when the replies so far have been sent. */
  close(when: 'now' | 'afterReplies'): void;
}

/** `host:port` without the port, or the brackets of IPv6. */
export function hostOf(address: string): string {
  return address.replace(/^\[|\]?:\d+$/g, '');
}

/** A blocked client's command. */
export interface Waiter {
  profile: CommandProfile;
  args: Args;
  addresses: KeyAddress[];
  type: ValueType;
  wakesOnDelete: boolean;
  timeoutReply(reply: ReplyWriter): void;
  timer: NodeJS.Timeout | undefined;
  retryTimer: NodeJS.Timeout | undefined;
}

/** How a client that keeps a cache wants to hear of changes. */
export interface TrackingOptions {
  /** `bcast` reports every key with one of the prefixes, and the others the keys that the client has read. */
  mode: 'reads' | 'optin' | 'optout' | 'bcast';
  prefixes: string[];
  /** The client that gets the messages in its place, or 0. */
  redirect: number;
  ignoresOwnChanges: boolean;
  /** CLIENT CACHING has made an exception of the next command or transaction. */
  isException: boolean;
}

/** What one client is subscribed to, in latin1. */
class Subscriptions {
  readonly channel = new Set<string>();
  readonly pattern = new Set<string>();
  readonly shard = new Set<string>();
  total = 0;
}

/** Roughly what keeping a word costs besides its bytes. */
const WORD_OVERHEAD = 128;

/** What has been queued since MULTI. */
export class Transaction {
  readonly queue: { profile: CommandProfile; args: Args }[] = [];
  /** Whether a command was refused, which dooms the whole. */
  isSpoiled = false;
  writes = false;
  takesMemory = false;
  bytes = 0;

  add(profile: CommandProfile, args: Args): void {
    this.queue.push({ profile, args: args.map((arg) => arg.clone()) });
    this.writes ||= profile.writes;
    this.takesMemory ||= profile.takesMemory;
    for (const arg of args) this.bytes += arg.length + WORD_OVERHEAD;
  }
}

/** All that the server remembers about one client. */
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
  waiter: Waiter | undefined = undefined;
  tracking: TrackingOptions | undefined = undefined;
  /** `skip` drops the reply of CLIENT REPLY itself, and becomes `skipping`, which drops the next. */
  replyMode: 'on' | 'off' | 'skip' | 'skipping' = 'on';
  isMonitor = false;
  isReplica = false;
  /** It stands for the primary that this server follows. */
  isPrimary = false;
  /** Bytes that do not count toward its output limit. */
  outputAllowance = 0;
  /** CLIENT NO-TOUCH: its commands do not count as accesses. */
  leavesNoTrace = false;
  isExemptFromEviction = false;
  /** While a command's reply is being written, pushes have to wait for its end. */
  private isReplying = false;
  private heldPushes: ReplyWriter | undefined = undefined;

  constructor(
    engine: Engine,
    readonly id: number,
    readonly link: Link,
    public user: User,
  ) {
    super(engine);
    this.isAuthenticated = user.isOpen;
  }

  /** In RESP2, a subscriber can do little else, since its replies could not be told from messages. */
  get isOnlyListening(): boolean {
    return this.subscriptions.total > 0 && this.reply.protocol === 2;
  }

  /** Which of `client-output-buffer-limit`'s classes it is in. All but `normal` wait for what the server sends. */
  get outputClass(): 'normal' | 'slave' | 'pubsub' {
    if (this.isReplica) return 'slave';
    return this.isMonitor || this.subscriptions.total > 0 ? 'pubsub' : 'normal';
  }

  /** Sends something that is no reply to a command. */
  push(write: (reply: ReplyWriter) => void): void {
    if (this.isReplying) {
      this.heldPushes ??= new ReplyWriter();
      this.heldPushes.protocol = this.reply.protocol;
    }
    write(this.heldPushes ?? this.reply);
    this.link.wake();
  }

  /** Applies what CLIENT REPLY and CLIENT CACHING have asked for, and lets what was for one request only lapse. */
  endRequest(profile: CommandProfile | undefined, replyStart: number): void {
    const { replyMode, tracking } = this;
    if (tracking && !this.transaction && !profile?.command.name.startsWith('client|')) tracking.isException = false;
    if (replyMode === 'on') return;
    if (!profile?.subscribes) this.reply.out.length = replyStart;
    if (replyMode !== 'off') this.replyMode = replyMode === 'skip' ? 'skipping' : 'on';
  }

  beginReply(): void {
    this.isReplying = true;
  }

  endReply(): void {
    this.isReplying = false;
    if (!this.heldPushes) return;
    const { bytes, length } = this.heldPushes.out;
    this.reply.out.range(bytes, 0, length);
    this.heldPushes = undefined;
  }
}
