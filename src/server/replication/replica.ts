import type { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import type { Target } from '../../model/target.js';
import type { Draft } from '../persistence/folder.js';
import { SaveJob, type SavePlan } from '../persistence/save-job.js';
import type { ServerState } from '../server-state.js';
import type { Session } from '../session.js';

/** A transfer goes on once the replica has less than this to read. */
const TRANSFER_WINDOW = 4 * 2 ** 20;
const MAX_CHUNK = 2 ** 20;
const TRANSFER_POLL_MILLISECONDS = 2;
const KEEPALIVE_MILLISECONDS = 1000;

/** What a client has said of itself with REPLCONF. */
export interface Introduction {
  host: string;
  port: number;
  /** Whether it can be told that the stream has a new ID. */
  takesNewId: boolean;
  wantsOnlySnapshot: boolean;
}

/** A snapshot in pieces, which may add up to more than one Buffer can hold. */
class ChunkedDraft implements Draft {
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

/** A client that is brought up to date, by a snapshot or from the backlog, and then gets every change. */
export class Replica {
  /** As INFO names them. */
  state: 'wait_bgsave' | 'send_bulk' | 'online' = 'wait_bgsave';
  /** How much of the stream it has applied, and has synced to its log. */
  readonly confirmed = { applied: 0, logged: 0 };
  confirmedAt = Date.now();
  private job: SaveJob | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** The changes that have come while it is being brought up to date. */
  private held: ByteWriter | undefined = new ByteWriter();

  constructor(
    private readonly server: ServerState,
    readonly session: Session,
    readonly introduction: Introduction,
    /** One that came by SYNC never does. */
    readonly confirms: boolean,
  ) {}

  /** The seconds since it last confirmed. */
  get lag(): number {
    return Math.floor((Date.now() - this.confirmedAt) / 1000);
  }

  sendLine(line: string): void {
    this.session.push(({ out }) => out.latin1(`${line}\r\n`));
  }

  sendSnapshot(target: Target, extras: Pick<SavePlan, 'aux' | 'allowsLoss'>, failed: (error: Error) => void): void {
    const draft = new ChunkedDraft();
    const adopt = (): void => {
      clearInterval(this.timer);
      this.state = 'send_bulk';
      this.sendLine(`$${draft.size}`);
      this.transfer(draft.chunks);
    };
    this.job = new SaveJob(this.server, { ...extras, draft, form: 'snapshot', adopt }, target, (failure) => {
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
      this.confirmedAt = Date.now();
    }
    if (chunks.length === 0) this.goOnline();
    else if (session.isReplica) this.timer = setTimeout(() => this.transfer(chunks), TRANSFER_POLL_MILLISECONDS);
  }

  follow(commands: Slice): void {
    if (this.introduction.wantsOnlySnapshot) return;
    if (!this.held) {
      this.session.push(({ out }) => out.slice(commands));
      return;
    }
    const { hard } = this.server.settings['client-output-buffer-limit'].slave;
    if (hard === 0 || this.held.length + commands.length <= hard) this.held.slice(commands);
    else {
      this.server.statistics.outputLimitDisconnections++;
      this.drop();
    }
  }

  /** Whether it has stopped reading its snapshot, or answering. One that is loading sends bare line ends. */
  hasTimedOut(now: number): boolean {
    if (this.state === 'wait_bgsave' || (this.state === 'online' && !this.confirms)) return false;
    return now - Math.max(this.confirmedAt, this.session.lastActiveAt) > this.server.settings['repl-timeout'] * 1000;
  }

  drop(): void {
    this.session.link.close('now');
  }

  release(): void {
    this.job?.cancel();
    clearTimeout(this.timer);
  }

  private goOnline(): void {
    const { bytes, length } = this.held as ByteWriter;
    this.held = undefined;
    this.state = 'online';
    this.session.push(({ out }) => out.range(bytes, 0, length));
    if (this.introduction.wantsOnlySnapshot) this.session.link.close('afterReplies');
  }
}
