import { setTimeout as sleep } from 'node:timers/promises';
import { UsageError } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { keySlot, SLOT_COUNT } from '../hashing/crc16.js';
import { readClusterMap } from './cluster.js';
import { Connection, ErrorReply, type Request, withConnection } from './connection.js';
import type { Deployment } from './deployment.js';
import { UnavailableError } from './remote-error.js';
import { isClusterNode } from './server-facts.js';
import { type Address, formatAddress } from './url.js';

/** The replies with which a cluster rejects a command without running it. */
const REDIRECTION = /^(?:(MOVED|ASK) \d+ (.*):(\d+)$|TRYAGAIN|CLUSTERDOWN)/;
/** With PAUSE_MILLISECONDS, enough to wait out CLUSTERDOWN for about ten seconds. */
const MAX_REDIRECTIONS = 100;
const PAUSE_MILLISECONDS = 100;

const isRedirection = (reply: unknown): reply is ErrorReply =>
  reply instanceof ErrorReply && REDIRECTION.test(reply.text);

/** Sends each command to the primary that owns its key. A command whose connection is lost is never sent again. */
export class Router {
  /** Every primary, for commands without a key. A redirection to a new node adds one. */
  readonly primaries: Connection[] = [];
  /** In a cluster a redirected command can be overtaken by a later one. */
  readonly isCluster: boolean;
  private readonly owners: Connection[] = new Array(SLOT_COUNT);
  private readonly nodes = new Map<string, Promise<Connection>>();
  private db = 0;

  private constructor(private readonly deployment: Deployment) {
    this.isCluster = deployment.url.kind === 'cluster';
  }

  static async open(deployment: Deployment): Promise<Router> {
    const router = new Router(deployment);
    try {
      await (router.isCluster ? router.connectToCluster() : router.connectToServer());
      return router;
    } catch (error) {
      router.close();
      throw error;
    }
  }

  async send(key: Buffer, request: Request): Promise<unknown> {
    return this.isCluster ? (await this.route(key, [request]))[0] : this.primaries[0].send(request);
  }

  /** Sends one key's commands between MULTI and EXEC, and returns the replies to all of those. */
  transact(key: Buffer, requests: readonly Request[]): Promise<unknown[]> {
    const all: Request[] = [['MULTI'], ...requests, ['EXEC']];
    return this.isCluster ? this.route(key, all) : Promise.all(all.map(this.primaries[0].send));
  }

  /** Selects a database on every primary, or returns the error reply. No command may be in flight. */
  async select(db: number): Promise<ErrorReply | undefined> {
    if (db === this.db) return undefined;
    this.db = db;
    const replies = await Promise.all(this.primaries.map((primary) => primary.send(['SELECT', db])));
    return replies.find((reply) => reply instanceof ErrorReply);
  }

  /**
   * Throws if there has been a failover. A replaced primary accepts writes until it learns of it, and then discards
   * them.
   */
  async confirmPrimaries(): Promise<void> {
    const group = await this.deployment.sentinels?.members();
    for (const primary of this.primaries) {
      const isReplaced = group
        ? formatAddress(group.primary) !== primary.name
        : this.isCluster && (await primary.info('replication')).get('role') === 'slave';
      if (isReplaced) throw new UnavailableError(`${primary.name} is no longer a primary, so writes to it may be lost`);
    }
  }

  /** The primary that was last known to own a key, for commands that must share a connection. */
  ownerOf(key: Buffer): Connection {
    return this.isCluster ? this.owners[keySlot(Slice.of(key))] : this.primaries[0];
  }

  close(): void {
    for (const primary of this.primaries) primary.close();
  }

  private async connectToServer(): Promise<void> {
    const server = await this.adopt(await this.deployment.connect());
    if (await isClusterNode(server)) {
      throw new UsageError(`${server.name} is a node of a cluster`, { hint: 'Use a redis+cluster:// URL.' });
    }
  }

  private async connectToCluster(): Promise<void> {
    const { shards } = await withConnection(this.deployment.connect(), readClusterMap);
    for (const { primary, slots } of shards) {
      const node = await this.nodeAt(primary);
      for (const [first, last] of slots) this.owners.fill(node, first, last + 1);
    }
  }

  private nodeAt(address: Address): Promise<Connection> {
    const name = formatAddress(address);
    const node =
      this.nodes.get(name) ?? Connection.open(this.deployment.endpointOf(address)).then((opened) => this.adopt(opened));
    this.nodes.set(name, node);
    return node;
  }

  private async adopt(primary: Connection): Promise<Connection> {
    this.primaries.push(primary);
    await primary.expectUploads();
    if (this.db !== 0) await primary.call('SELECT', this.db);
    return primary;
  }

  /**
   * Sends `requests` to the slot's owner, following redirections. They are one command or one transaction, so after a
   * redirection none of them has run.
   */
  private async route(key: Buffer, requests: readonly Request[]): Promise<unknown[]> {
    const slot = keySlot(Slice.of(key));
    let importer: Connection | undefined;
    for (let redirections = 0; ; redirections++) {
      const node = importer ?? this.owners[slot];
      const sent: readonly Request[] = importer ? [['ASKING'], ...requests] : requests;
      const replies = (await Promise.all(sent.map(node.send))).slice(-requests.length);
      const redirection = replies.find(isRedirection);
      if (!redirection || redirections === MAX_REDIRECTIONS) return replies;
      const [, kind, host, port] = REDIRECTION.exec(redirection.text) as RegExpExecArray;
      // A node that announces no host is on the one that was asked.
      const next = kind ? await this.nodeAt({ host: host || node.endpoint.host, port: Number(port) }) : undefined;
      importer = kind === 'ASK' ? next : undefined;
      if (kind === 'MOVED') this.owners[slot] = next as Connection;
      // Also pause after repeated redirections: nodes that disagree about a slot need time to agree.
      if (!next || redirections > 1) await sleep(PAUSE_MILLISECONDS);
    }
  }
}
