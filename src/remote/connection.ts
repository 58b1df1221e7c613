import type { Socket } from 'node:net';
import type { ConnectionOptions as TlsOptions } from 'node:tls';
import type { Redis, RedisOptions } from 'ioredis';
import type { ToolError } from '../base/errors.js';
import { networkError, replyError, UnavailableError, withoutArguments } from './remote-error.js';
import { endOnSilence } from './silence.js';
import { type Address, formatAddress } from './url.js';

/** One server's address, credentials and TLS settings. */
export interface Endpoint extends Address {
  tls?: TlsOptions;
  user?: string;
  password?: string;
  /** How long it may stay silent, in milliseconds. */
  timeout: number;
}

export type Argument = string | number | Buffer;
export type Request = readonly [name: string, ...args: Argument[]];

/** A server's answer that is an error. */
export class ErrorReply {
  constructor(readonly text: string) {}
}

/**
 * Sends a request. The reply has Buffers for its strings, and may be an `ErrorReply`. Only a failed connection rejects.
 */
type Send = (request: Request) => Promise<unknown>;

const SOCKET_HINT = "Check the server's settings unixsocket and unixsocketperm.";
const NO_PASSWORD_SET = /no password is set|without any password configured/;

/** Turns off ioredis's reconnecting and resending: only the caller knows what is safe to repeat. */
function clientOptions({ host, port, path, tls, timeout }: Endpoint): RedisOptions {
  return {
    host,
    port,
    path,
    tls,
    connectTimeout: timeout,
    disconnectTimeout: 0,
    lazyConnect: true,
    enableReadyCheck: false,
    disableClientInfo: true,
    autoResendUnfulfilledCommands: false,
    retryStrategy: null,
  };
}

/** Corks the socket, so that all requests of this tick go out in one write. */
function gatherWrites(socket: Socket | undefined): void {
  if (!socket || socket.writableCorked) return;
  socket.cork();
  process.nextTick(() => socket.uncork());
}

/** Converts ioredis's ReplyError, which is also how it delivers an error among EXEC's replies. */
export function asErrorReply(reply: unknown): ErrorReply | undefined {
  if (reply instanceof ErrorReply) return reply;
  return reply instanceof Error && reply.name === 'ReplyError'
    ? new ErrorReply(withoutArguments(reply.message))
    : undefined;
}

/** An authenticated connection to one server. Requests that are sent without waiting are pipelined. */
export class Connection {
  /** `host:port`, for messages. */
  readonly name: string;
  /** Whether AUTH succeeded. It stays false for a server that has no password. */
  isAuthenticated = false;
  private failure: unknown;
  private hasAnswered = false;
  /** What CLIENT ID answered. */
  private id: number | undefined;
  private readonly closing = new AbortController();

  private constructor(
    readonly endpoint: Endpoint,
    private readonly client: Redis,
  ) {
    this.name = formatAddress(endpoint);
    client.on('error', (error) => {
      this.failure ??= error;
    });
  }

  /** Connects and authenticates. The signal closes the connection, even while it is being opened. */
  static async open(endpoint: Endpoint, signal?: AbortSignal): Promise<Connection> {
    const { Redis } = await import('ioredis');
    const connection = new Connection(endpoint, new Redis(clientOptions(endpoint)));
    signal?.addEventListener('abort', () => connection.close(), { signal: connection.closing.signal });
    try {
      await connection.handshake();
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  readonly send: Send = ([name, ...args]) => {
    gatherWrites(this.client.stream);
    return this.client.callBuffer(name, args).catch((error) => asErrorReply(error) ?? Promise.reject(this.lost()));
  };

  /** Like `send`, but an error reply is thrown. */
  async call<Reply = unknown>(...request: Request): Promise<Reply> {
    const reply = await this.send(request);
    if (reply instanceof ErrorReply) throw replyError(this.name, request[0], reply.text);
    return reply as Reply;
  }

  /** The fields of a section of INFO, or none if the server withholds it. */
  async info(section: string): Promise<Map<string, string>> {
    const reply = await this.send(['INFO', section]);
    const lines = reply instanceof ErrorReply ? [] : String(reply).matchAll(/^([^#:\r\n]+):(.*)$/gm);
    return new Map(Array.from(lines, ([, name, value]) => [name, value]));
  }

  /**
   * Learns this connection's ID, so that a server that seems silent can be asked whether a long command is still
   * arriving.
   */
  async expectUploads(): Promise<void> {
    const reply = await this.send(['CLIENT', 'ID']);
    if (typeof reply === 'number') this.id = reply;
  }

  /** Hands over the paused socket, for the replication stream. No reply may be outstanding. */
  takeSocket(): Socket {
    return this.client.stream.pause().removeAllListeners('data');
  }

  close(): void {
    this.closing.abort();
    this.client.disconnect();
  }

  /** The length of this connection's query buffer on the server, which it asks for over a second connection. */
  private async queryBufferLength(): Promise<number | undefined> {
    const { id, endpoint, closing } = this;
    if (id === undefined) return undefined;
    const ask = (other: Connection): Promise<unknown> => other.send(['CLIENT', 'LIST', 'ID', id]);
    const listing = await withConnection(Connection.open(endpoint, closing.signal), ask).catch(() => undefined);
    const length = / qbuf=(\d+)/.exec(String(listing))?.[1];
    return length === undefined ? undefined : Number(length);
  }

  private async handshake(): Promise<void> {
    const { client } = this;
    const { user, password, timeout } = this.endpoint;
    await client.connect().catch(() => Promise.reject(this.lost()));
    endOnSilence({
      socket: client.stream,
      timeout,
      isAwaitingReply: () => client.commandQueue.length > 0,
      askReceived: () => this.queryBufferLength(),
    });
    if (user ?? password) {
      const reply = await this.send(user ? ['AUTH', user, password ?? ''] : ['AUTH', password as string]);
      if (!(reply instanceof ErrorReply)) this.isAuthenticated = true;
      else if (!NO_PASSWORD_SET.test(reply.text)) throw replyError(this.name, 'the login', reply.text);
    }
    const reply = await this.send(['PING']);
    this.hasAnswered = true;
    if (!(reply instanceof ErrorReply)) return;
    // An ACL user may be allowed the job's commands and not PING.
    const error = replyError(this.name, 'the connection', reply.text);
    if (error instanceof UnavailableError || /^(NOAUTH|DENIED)/.test(reply.text)) throw error;
  }

  private lost(): ToolError {
    const { name, failure, endpoint } = this;
    if (this.hasAnswered) return networkError(`lost the connection to ${name}`, failure);
    // A server that is full or in protected mode sends an error before any request.
    const unasked = /Last error: (.*)/s.exec(String(failure))?.[1];
    if (unasked) return replyError(name, 'the connection', unasked);
    if (endpoint.path) return networkError(`cannot connect to ${name}`, failure, SOCKET_HINT);
    const hint = endpoint.tls ? 'If the server has no TLS, use redis://.' : 'If the server wants TLS, use rediss://.';
    return networkError(`cannot connect to ${name}`, failure, hint);
  }
}

/** Calls `work` with a connection, and closes it afterwards. */
export async function withConnection<T>(
  opening: Promise<Connection>,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection = await opening;
  try {
    return await work(connection);
  } finally {
    connection.close();
  }
}

/** Turns a flat reply of alternating names and values into a map. */
export function fieldsOf(reply: readonly unknown[]): Map<string, unknown> {
  return new Map(reply.flatMap((name, at) => (at % 2 === 0 ? [[String(name), reply[at + 1]] as const] : [])));
}
