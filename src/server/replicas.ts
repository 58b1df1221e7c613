import { ByteWriter } from '../bytes/byte-writer.js';
import { Slice } from '../bytes/slice.js';
import { CommandError } from '../engine/command-error.js';
import { writeNumberLine } from '../formats/resp/command-writer.js';
import { MARKER } from '../formats/resp/markers.js';
import type { Follower } from './change-feed.js';
import { MemoryDraft } from './persistence/folder.js';
import { SaveJob } from './persistence/save-job.js';
import type { Server } from './server.js';
import type { Session } from './session.js';

/** Each has a snapshot of its own in memory until it has taken it. */
const MAX_REPLICAS = 8;
const PING = Slice.of('*1\r\n$4\r\nPING\r\n');

/** A client that gets a snapshot, and then every change since. */
class Replica implements Follower {
  readonly job: SaveJob;
  /** The changes that have come while the snapshot is being made. */
  private held: ByteWriter | undefined = new ByteWriter();

  constructor(
    server: Server,
    private readonly session: Session,
  ) {
    const draft = new MemoryDraft();
    const adopt = (): void => this.sendSnapshot(draft.content);
    this.job = new SaveJob(server, { draft, form: 'snapshot', adopt }, server.persistence.target(), (failure) => {
      if (failure) session.link.close('now');
    });
  }

  follow(commands: Slice): void {
    if (this.held) this.held.slice(commands);
    else this.session.push(({ out }) => out.slice(commands));
  }

  private sendSnapshot(snapshot: ByteWriter): void {
    const held = this.held as ByteWriter;
    this.held = undefined;
    this.session.outputAllowance = snapshot.length;
    this.session.push(({ out }) => {
      writeNumberLine(out, MARKER.bulk, snapshot.length);
      for (const { bytes, length } of [snapshot, held]) out.range(bytes, 0, length);
    });
  }
}

/** The clients that have sent SYNC. */
export class Replicas {
  private readonly bySession = new Map<Session, Replica>();
  private pingedAt = Date.now();

  constructor(private readonly server: Server) {}

  get count(): number {
    return this.bySession.size;
  }

  add(session: Session): void {
    if (session.isReplica) return;
    if (this.count === MAX_REPLICAS) throw new CommandError(`ERR This server feeds at most ${MAX_REPLICAS} replicas`);
    const replica = new Replica(this.server, session);
    session.isReplica = true;
    session.replyMode = 'off';
    this.bySession.set(session, replica);
    this.server.feed.attach(replica);
  }

  remove(session: Session): void {
    const replica = this.bySession.get(session);
    if (!replica) return;
    replica.job.cancel();
    this.server.feed.detach(replica);
    this.bySession.delete(session);
    session.isReplica = false;
  }

  /** Lets replicas tell a quiet server from a dead link. */
  pingIfDue(now: number): void {
    if (this.count === 0) this.pingedAt = now;
    if (now - this.pingedAt < this.server.settings['repl-ping-replica-period'] * 1000) return;
    this.pingedAt = now;
    for (const replica of this.bySession.values()) replica.follow(PING);
  }
}
