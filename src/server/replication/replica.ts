import type { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import type { Target } from '../../model/target.js';
import type { PendingFile } from '../persistence/folder.js';
import { SaveJob, type SavePlan } from '../persistence/save-job.js';
import type { ServerState } from '../server-state.js';
import type { Session } from '../session.js';

/** A transfer goes on once the replica has less than this to read. */
const TRANSFER_WINDOW = 4 * 2 ** 20;
const MAX_CHUNK = 2 ** 20;
const TRANSFER_POLL_MILLISECONDS = 2;
const KEEPALIVE_MILLISECONDS = 1000;

/** What a replica has announced with REPLCONF. */
export interface ReplicaConfig {
  host: string;
  port: number;
  /** `capa psync2`: whether +CONTINUE may give it a new replication ID. */
  hasPsync2: boolean;
  isRdbOnly: boolean;
}

/** A snapshot in pieces, which may add up to more than one Buffer can hold. */
class ChunkedFile implements PendingFile {
  readonly chunks: Buffer[] = [];
  size = 0;
  readonly sink: ByteSink = (bytes, start, end) => {
    for (let at = start; at < end; at += MAX_CHUNK) {
      this.chunks.push(Buffer.from(bytes.subarray(at, Math.min(at + MAX_CHUNK, end))));
    }
    this.size += end - start;
  };

  async sync(): Promise<void> {}
  commit(): void {}
  discard(): void {}
}

/** One connected replica. It is brought up to date, by a snapshot or from the backlog, and then gets every write. */
export class Replica {
  /** The states have the names that INFO shows. */
  state: 'wait_bgsave' | 'send_bulk' | 'online' = 'wait_bgsave';
  /** The offsets of its last REPLCONF ACK: what it has applied, and what it has synced to its AOF (FACK). */
  readonly acked = { applied: 0, logged: 0 };
  ackedAt = Date.now();
  private job: SaveJob | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** The writes that arrive before it is online. */
  private pending: ByteWriter | undefined = new ByteWriter();

  constructor(
    private readonly server: ServerState,
    readonly session: Session,
    readonly config: ReplicaConfig,
    /** False for a replica that came by SYNC, which never sends REPLCONF ACK. */
    readonly sendsAcks: boolean,
  ) {}

  /** The seconds since its last acknowledgement. */
  get lag(): number {
    return Math.floor((Date.now() - this.ackedAt) / 1000);
  }

  sendLine(line: string): void {
    this.session.push(({ out }) => out.latin1(`${line}\r\n`));
  }

  sendSnapshot(target: Target, extras: Pick<SavePlan, 'aux' | 'allowsLoss'>, failed: (error: Error) => void): void {
    const file = new ChunkedFile();
    const adopt = (): void => {
      clearInterval(this.timer);
      this.state = 'send_bulk';
      this.sendLine(`$${file.size}`);
      this.transfer(file.chunks);
    };
    this.job = new SaveJob(this.server, { ...extras, file, form: 'snapshot', adopt }, target, (failure) => {
      if (failure) failed(failure);
    });
    this.timer = setInterval(() => this.session.push(({ out }) => out.latin1('\n')), KEEPALIVE_MILLISECONDS);
  }

  /** Sends the chunks as fast as the replica takes them, and then the changes. It empties the array. */
  transfer(chunks: Buffer[]): void {
    const { session } = this;
    session.outputAllowance = TRANSFER_WINDOW + MAX_CHUNK;
    for (let room = TRANSFER_WINDOW - session.link.unsent; room > 0 && chunks.length > 0; ) {
      const chunk = chunks.shift() as Buffer;
      session.push(({ out }) => out.buffer(chunk));
      room -= chunk.length;
      this.ackedAt = Date.now();
    }
    if (chunks.length === 0) this.goOnline();
    else if (session.isReplica) this.timer = setTimeout(() => this.transfer(chunks), TRANSFER_POLL_MILLISECONDS);
  }

  follow(commands: Slice): void {
    if (this.config.isRdbOnly) return;
    if (!this.pending) {
      this.session.push(({ out }) => out.slice(commands));
      return;
    }
    const { hard } = this.server.settings['client-output-buffer-limit'].slave;
    if (hard === 0 || this.pending.length + commands.length <= hard) this.pending.slice(commands);
    else {
      this.server.statistics.outputLimitDisconnections++;
      this.drop();
    }
  }

  /** Whether it has been silent for `repl-timeout`. One that is loading its snapshot sends newlines to stay alive. */
  hasTimedOut(now: number): boolean {
    if (this.state === 'wait_bgsave' || (this.state === 'online' && !this.sendsAcks)) return false;
    return now - Math.max(this.ackedAt, this.session.lastActiveAt) > this.server.settings['repl-timeout'] * 1000;
  }

  drop(): void {
    this.session.link.close('now');
  }

  release(): void {
    this.job?.cancel();
    clearTimeout(this.timer);
  }

  private goOnline(): void {
    const { bytes, length } = this.pending as ByteWriter;
    this.pending = undefined;
    this.state = 'online';
    this.session.push(({ out }) => out.range(bytes, 0, length));
    if (this.config.isRdbOnly) this.session.link.close('afterReplies');
  }
}
