import { Slice } from '../base/slice.js';
import { ProtocolError, RequestParser } from '../encoding/resp/request-parser.js';
import { type Connection, type Request, withConnection } from './connection.js';
import { PrimaryStream, type ReplicationPosition, type SnapshotWrite } from './primary-stream.js';
import { RefusedError, UnavailableError } from './remote-error.js';
import { backOff, DEFAULT_RETRIES } from './retry.js';

/** Receives one snapshot of a full resync. */
export interface SnapshotSink {
  write: SnapshotWrite;
  /** Called once the snapshot is complete, and replaces all earlier data. No command is delivered until it returns. */
  finish(position: ReplicationPosition | undefined): void | Promise<void>;
  /** Always called last, whether or not `finish` was. */
  discard(): void;
}

/** What a ReplicationLink delivers to. An error from any method ends the link for good, but an UnavailableError only drops the connection. */
export interface Replica {
  beginSnapshot(): SnapshotSink;
  /** Called after a partial resync: the stream continues where it stopped, perhaps under the ID of a new primary. */
  resume(position: ReplicationPosition): void;
  /**
   * Each command of the stream, PING and REPLCONF included, with the offset of its end. The words are borrowed.
   * A transaction is delivered only once it is whole, from MULTI to EXEC without a pause.
   */
  command(args: readonly Slice[], offset: number): void;
  /** Called when everything received so far has been delivered. */
  caughtUp?(): void;
  /** Called before each REPLCONF ACK, so that the delivered commands can be made durable first. */
  beforeAck?(): void;
}

export interface LinkOptions {
  /** Called for each attempt, so it may lead to another primary each time. */
  connect(): Promise<Connection>;
  /** The replica's replication ID and offset, from which to ask for a partial resync. */
  position?: ReplicationPosition;
  /**
   * The port on which the replica serves clients. Without it a Sentinel cannot reach the replica, and so never promotes
   * it.
   */
  listeningPort?: number;
  /** How many attempts in a row may fail. By default 3 at first, and 60 once the link has been up. */
  retries?: number;
  /** Called for each failure after which the link tries again. */
  onRetry?(error: UnavailableError): void;
}

const ACK_MILLISECONDS = 1000;
/**
 * The shortest timeout for a link that is up. An idle primary pings every 10 seconds, and real replicas wait for 60.
 */
const MIN_IDLE_MILLISECONDS = 60_000;
export const RETRIES_ONCE_UP = 60;

/** Follows a primary as a replica does: a snapshot if need be, then its commands, across dropped connections. */
export class ReplicationLink {
  state: 'connecting' | 'syncing' | 'connected' | 'stopped' = 'connecting';
  /** The replication offset at the end of the last delivered command. */
  offset: number;
  private id: string | undefined;
  private stream: PrimaryStream | undefined;
  private transaction: { args: Slice[]; offset: number }[] = [];
  private failures = 0;
  private hasBeenUp = false;
  private readonly stopping = new AbortController();

  constructor(
    private readonly replica: Replica,
    private readonly options: LinkOptions,
  ) {
    this.id = options.position?.id;
    this.offset = options.position?.offset ?? 0;
  }

  get position(): ReplicationPosition | undefined {
    return this.id === undefined ? undefined : { id: this.id, offset: this.offset };
  }

  /** Resolves after `stop`. Rejects on a refusal, when the retries are used up, or with what the replica throws. */
  async run(): Promise<void> {
    const { signal } = this.stopping;
    try {
      while (!signal.aborted) {
        await withConnection(this.options.connect(), (connection) => this.serveConnection(connection)).catch((error) =>
          this.recover(error),
        );
      }
    } finally {
      this.state = 'stopped';
    }
  }

  /** Drops the connection, so that the link makes a new one. */
  reconnect(reason: string): void {
    this.stream?.close(reason);
  }

  stop(): void {
    this.stopping.abort();
    this.stream?.close();
  }

  private async recover(error: unknown): Promise<void> {
    if (!(error instanceof UnavailableError)) throw error;
    const { signal } = this.stopping;
    if (signal.aborted) return;
    const { retries = this.hasBeenUp ? RETRIES_ONCE_UP : DEFAULT_RETRIES } = this.options;
    if (this.failures >= retries) throw error;
    this.state = 'connecting';
    this.options.onRetry?.(error);
    await backOff(this.failures++, signal);
  }

  private async serveConnection(connection: Connection): Promise<void> {
    const { listeningPort } = this.options;
    const settings: Request[] = listeningPort === undefined ? [] : [['listening-port', listeningPort]];
    const stream = await PrimaryStream.open(connection, settings);
    if (this.stopping.signal.aborted) return;
    this.stream = stream;
    await this.synchronise(stream);
    this.state = 'connected';
    this.hasBeenUp = true;
    this.failures = 0;
    await this.follow(stream);
  }

  private async synchronise(stream: PrimaryStream): Promise<void> {
    const answer = await stream.requestSync(this.position);
    if (answer.kind === 'partial') this.replica.resume(answer.position);
    else {
      this.state = 'syncing';
      const sink = this.replica.beginSnapshot();
      try {
        await stream.readSnapshot((chunk, size) => sink.write(chunk, size));
        await sink.finish(answer.position);
      } finally {
        sink.discard();
      }
    }
    this.id = answer.position?.id;
    this.offset = answer.position?.offset ?? 0;
  }

  /** Ends only by throwing. */
  private async follow(stream: PrimaryStream): Promise<void> {
    stream.timeout = Math.max(stream.timeout, MIN_IDLE_MILLISECONDS);
    let failure: unknown;
    const timer = setInterval(() => {
      try {
        this.acknowledge(stream, false);
      } catch (error) {
        failure = error;
        stream.close();
      }
    }, ACK_MILLISECONDS);
    try {
      // After a diskless transfer, the first ACK is what starts the stream.
      this.acknowledge(stream, false);
      await this.readCommands(stream);
    } catch (error) {
      if (error instanceof ProtocolError)
        throw new RefusedError(
          `${stream.name} sent something other than a command in its replication stream: ${error.message}`,
        );
      throw failure ?? error;
    } finally {
      clearInterval(timer);
      this.transaction = [];
    }
  }

  private async readCommands(stream: PrimaryStream): Promise<void> {
    const parser = new RequestParser();
    for (let received = this.offset; ; ) {
      const chunk = await stream.read();
      received += chunk.length;
      parser.feed(chunk);
      let isAckWanted = false;
      for (let args = parser.next(); args; args = parser.next()) {
        isAckWanted ||= args[0].isWord('replconf') && args[1]?.isWord('getack');
        this.take(args, received - parser.buffered);
      }
      this.replica.caughtUp?.();
      if (isAckWanted) this.acknowledge(stream, true);
    }
  }

  /** Delivers a command. A transaction is buffered until its end, so that the offset never lies inside one. */
  private take(args: readonly Slice[], offset: number): void {
    if (this.transaction.length === 0 && !args[0].isWord('multi')) {
      this.deliver(args, offset);
      return;
    }
    this.transaction.push({ args: args.map(({ bytes, start, end }) => new Slice().point(bytes, start, end)), offset });
    if (args[0].isWord('exec') || args[0].isWord('discard')) {
      for (const queued of this.transaction.splice(0)) this.deliver(queued.args, queued.offset);
    }
  }

  private deliver(args: readonly Slice[], offset: number): void {
    this.replica.command(args, offset);
    this.offset = offset;
  }

  /**
   * Sends REPLCONF ACK. FAILOVER promotes any replica that has acknowledged everything, even one without a port. So a
   * replica without one reports a byte less, unless it is asked with GETACK, as it is for WAIT and SHUTDOWN.
   */
  private acknowledge(stream: PrimaryStream, isAsked: boolean): void {
    this.replica.beforeAck?.();
    const isExact = isAsked || this.options.listeningPort !== undefined;
    stream.acknowledge(isExact ? this.offset : Math.max(this.offset - 1, 0));
  }
}
