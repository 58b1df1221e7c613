import { once } from 'node:events';
import net from 'node:net';
import type { Dispatcher } from '../dispatcher.js';
import type { Persistence } from '../persistence/persistence.js';
import type { ServerState } from '../server-state.js';
import type { SessionLifecycle } from '../session-lifecycle.js';
import { AcceptProxy } from './accept-proxy.js';
import { Connection, type ConnectionOwner } from './connection.js';
import { withSharedReads } from './sockets.js';

export type Endpoint = { host: string; port: number } | { path: string };

const BACKLOG = 511;
/** The address shown for a client that came through the accept proxy. */
const RELAYED = 'relayed:0';

function hostAndPort(host: string | undefined, port: number | undefined): string {
  return `${host?.includes(':') ? `[${host}]` : host}:${port}`;
}

/**
 * The listening socket and the connections. Replies go out once per turn of the event loop, after the AOF is written.
 */
export class Network implements ConnectionOwner {
  private readonly listener = net.createServer({
    noDelay: true,
    keepAlive: true,
    allowHalfOpen: true,
    pauseOnConnect: true,
  });
  private readonly connections = new Set<Connection>();
  private awake: Connection[] = [];
  private isTurnScheduled = false;
  private acceptProxy: AcceptProxy | undefined = undefined;

  constructor(
    private readonly server: ServerState,
    private readonly dispatcher: Dispatcher,
    private readonly lifecycle: SessionLifecycle,
    private readonly persistence: Persistence,
  ) {}

  /** Returns the server's URL. */
  async listen(endpoint: Endpoint): Promise<string> {
    const { listener, server } = this;
    listener.on('connection', (accepted) => {
      const socket = withSharedReads(accepted);
      if ('path' in endpoint) this.admit(socket, `${endpoint.path}:0`, `${endpoint.path}:0`);
      else {
        const address = hostAndPort(socket.remoteAddress, socket.remotePort);
        this.admit(socket, address, hostAndPort(socket.localAddress, socket.localPort));
      }
    });
    // `listen` creates a Unix socket synchronously, so the umask can restrict it to its owner.
    const umask = 'path' in endpoint ? process.umask(0o177) : undefined;
    listener.listen({ ...endpoint, backlog: BACKLOG });
    if (umask !== undefined) process.umask(umask);
    await once(listener, 'listening');
    listener.on('error', (error) => server.warn(`cannot accept a client: ${error.message}`));
    if ('path' in endpoint) {
      server.settings.unixsocket = endpoint.path;
      return `unix://${endpoint.path}`;
    }
    const { address, port } = listener.address() as net.AddressInfo;
    Object.assign(server.settings, { bind: address, port });
    return `redis://${hostAndPort(address, port)}`;
  }

  close(): void {
    this.listener.close();
    this.endPolling();
    const isLogged = this.persistence.beforeReplies();
    for (const connection of this.connections) {
      if (isLogged) connection.flush();
      connection.close('now');
    }
  }

  /** Replies go out once a turn of the event loop, since replying at once is slower without pipelines. */
  wake(connection: Connection): void {
    if (connection.isAwake) return;
    connection.isAwake = true;
    this.awake.push(connection);
    if (this.isTurnScheduled) return;
    this.isTurnScheduled = true;
    setImmediate(() => {
      this.isTurnScheduled = false;
      this.serveAwake();
    });
  }

  forget(connection: Connection): void {
    this.connections.delete(connection);
  }

  enforceLimits(now: number): void {
    for (const connection of this.connections) connection.enforceLimits(now);
  }

  /** Does the event loop's work while a script blocks it. */
  poll(): void {
    if (!this.listener.listening) return;
    if (!this.acceptProxy || this.acceptProxy.isFull) {
      this.acceptProxy?.stop();
      this.acceptProxy = AcceptProxy.start(this.listener, (pipe) => this.admit(pipe, RELAYED, RELAYED));
    }
    this.acceptProxy?.poll();
    for (const connection of this.connections) connection.poll();
    this.serveAwake();
  }

  /** Stops the accept proxy, once the event loop runs again. */
  endPolling(): void {
    this.acceptProxy?.stop();
    this.acceptProxy = undefined;
  }

  private serveAwake(): void {
    const connections = this.awake;
    this.awake = [];
    for (const connection of connections) {
      connection.isAwake = false;
      connection.serve();
    }
    const isLogged = this.persistence.beforeReplies();
    for (const connection of connections) {
      if (isLogged) connection.flush();
      else connection.close('now');
    }
  }

  private admit(socket: net.Socket, address: string, localAddress: string): void {
    const { settings, statistics } = this.server;
    if (!this.listener.listening) socket.destroy();
    else if (this.connections.size < settings.maxclients) {
      statistics.connections++;
      this.connections.add(
        new Connection(this.server, this.dispatcher, this.lifecycle, this, socket, address, localAddress),
      );
    } else {
      statistics.rejectedConnections++;
      socket.on('error', () => socket.destroy()).write('-ERR max number of clients reached\r\n');
      socket.destroySoon();
    }
  }
}
