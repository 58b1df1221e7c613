// What a primary sends after PSYNC or SYNC. Bare line ends may come first, to keep the link alive.
//   +CONTINUE [id]            commands...
//   +FULLRESYNC id offset     snapshot  commands...      (SYNC is answered with the snapshot at once)
// A snapshot is  $size CRLF bytes,  or from a diskless primary  $EOF:mark CRLF bytes mark.
import type { Socket } from 'node:net';
import type { ToolError } from '../base/errors.js';
import { ByteWriter } from '../cursors/byte-writer.js';
import { type Word, writeCommand } from '../encoding/resp/command-writer.js';
import { LF } from '../encoding/resp/markers.js';
import { TARGETS } from '../model/target.js';
import type { Connection, Request } from './connection.js';
import { forbidsCommand, networkError, RefusedError, replyError, withoutArguments } from './remote-error.js';
import { timeOut } from './silence.js';

/** A replication ID and offset: all bytes of the stream `id` up to `offset`. */
export interface ReplicationPosition {
  id: string;
  offset: number;
}

/** A primary's answer to PSYNC. One that knows only SYNC gives no position. */
type SyncAnswer =
  { kind: 'partial'; position: ReplicationPosition } | { kind: 'full'; position: ReplicationPosition | undefined };

/**
 * Receives a snapshot's next bytes, and may retain them. `size` is the snapshot's total, if the primary announced it.
 */
export type SnapshotWrite = (chunk: Buffer, size: number | undefined) => void;

const NO_BYTES: Buffer = Buffer.alloc(0);
/** Valkey asks a replica's version, to know which snapshots it can load. */
const NEWEST_VALKEY = TARGETS.findLast(({ family }) => family === 'valkey')?.version;
const MAX_LINE_LENGTH = 64 * 1024;
const FORBIDDEN_HINT = 'Allow the user +psync and +replconf, or pass --scan to read with SCAN and DUMP.';

/** One connection to a primary, on which redis-tool acts as a replica. */
export class PrimaryStream {
  /** How long the primary may stay silent, in milliseconds. */
  timeout: number;
  /** Whether to send REPLCONF ACK. A primary too old for both PSYNC and diskless transfers would reject it. */
  private takesAcks = false;
  private readonly chunks: AsyncIterator<Buffer>;
  private unread = NO_BYTES;

  private constructor(
    readonly name: string,
    private readonly socket: Socket,
    timeout: number,
  ) {
    this.timeout = timeout;
    this.chunks = socket.on('error', () => {})[Symbol.asyncIterator]();
  }

  /** Takes over the connection. Each setting is the arguments of a REPLCONF, and a primary may ignore any of them. */
  static async open(connection: Connection, settings: readonly Request[]): Promise<PrimaryStream> {
    const all = [...settings, ['capa', 'eof', 'capa', 'psync2'], ['version', `${NEWEST_VALKEY}.0`]];
    await Promise.all(all.map((setting) => connection.send(['REPLCONF', ...setting])));
    return new PrimaryStream(connection.name, connection.takeSocket(), connection.endpoint.timeout);
  }

  /** Sends PSYNC from `position`, or SYNC if that is refused. After a `full` answer, call `readSnapshot`. */
  async requestSync(position?: ReplicationPosition): Promise<SyncAnswer> {
    this.send('PSYNC', position?.id ?? '?', position ? position.offset + 1 : -1);
    const line = await this.readLine();
    const [word, id, offset] = line.split(' ');
    this.takesAcks = !line.startsWith('-');
    if (word === '+CONTINUE' && position) return { kind: 'partial', position: { ...position, id: id ?? position.id } };
    if (word === '+FULLRESYNC' && /^\d+$/.test(offset)) {
      return { kind: 'full', position: { id, offset: Number(offset) } };
    }
    if (!/^-(ERR|NOPERM)/.test(line)) throw this.unexpected(line);
    this.send('SYNC');
    return { kind: 'full', position: undefined };
  }

  async readSnapshot(write: SnapshotWrite): Promise<void> {
    const line = await this.readLine();
    const [, size, mark] = /^\$(?:(\d+)|EOF:(.{40}))$/.exec(line) ?? [];
    if (size) await this.readSized(Number(size), write);
    else if (mark) await this.readUpTo(Buffer.from(mark, 'latin1'), write);
    else throw this.unexpected(line);
    if (mark) this.takesAcks = true;
  }

  /** The next bytes, which are the caller's to keep. */
  async read(): Promise<Buffer> {
    const { unread } = this;
    this.unread = NO_BYTES;
    if (unread.length > 0) return unread;
    const timer = setTimeout(timeOut, this.timeout, this.socket);
    let cause: unknown;
    try {
      const { done, value } = await this.chunks.next();
      if (!done) return value;
    } catch (error) {
      cause = error;
    } finally {
      clearTimeout(timer);
    }
    throw networkError(`lost the link to ${this.name}`, cause);
  }

  acknowledge(offset: number): void {
    if (this.takesAcks) this.send('REPLCONF', 'ACK', offset);
  }

  /** Ends the link. A read that waits fails, with `reason` if there is one. */
  close(reason?: string): void {
    this.socket.destroy(reason === undefined ? undefined : new Error(reason));
  }

  private send(...words: Word[]): void {
    const out = new ByteWriter();
    writeCommand(out, words);
    if (this.socket.writable) this.socket.write(out.toBuffer());
  }

  /** The next line that is not empty. */
  private async readLine(): Promise<string> {
    for (let line = ''; ; ) {
      const chunk = await this.read();
      const end = chunk.indexOf(LF);
      line += chunk.toString('latin1', 0, end < 0 ? chunk.length : end);
      if (line.length > MAX_LINE_LENGTH) throw this.unexpected(line);
      if (end < 0) continue;
      this.unread = chunk.subarray(end + 1);
      line = line.trimEnd();
      if (line !== '') return line;
    }
  }

  private async readSized(size: number, write: SnapshotWrite): Promise<void> {
    for (let left = size; left > 0; ) {
      const chunk = await this.read();
      write(chunk.subarray(0, left), size);
      this.unread = chunk.subarray(left);
      left -= chunk.length;
    }
  }

  /** The last bytes of each chunk are held back, since they may be the beginning of the mark. */
  private async readUpTo(mark: Buffer, write: SnapshotWrite): Promise<void> {
    for (let heldBack = NO_BYTES; ; ) {
      const bytes = Buffer.concat([heldBack, await this.read()]);
      const at = bytes.indexOf(mark);
      const end = at < 0 ? Math.max(bytes.length - mark.length, 0) : at;
      write(bytes.subarray(0, end), undefined);
      heldBack = bytes.subarray(end);
      if (at < 0) continue;
      this.unread = heldBack.subarray(mark.length);
      return;
    }
  }

  private unexpected(line: string): ToolError {
    if (!line.startsWith('-')) {
      return new RefusedError(`${this.name} does not replicate as Redis does: it sent "${line.slice(0, 60)}"`, {
        hint: 'Pass --scan to read with SCAN and DUMP.',
      });
    }
    const reply = withoutArguments(line.slice(1));
    return replyError(this.name, 'replication', reply, forbidsCommand(reply) ? FORBIDDEN_HINT : undefined);
  }
}
