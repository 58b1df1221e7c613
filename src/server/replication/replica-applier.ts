import { UnsupportedError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { type Args, acceptsArity } from '../../engine/command.js';
import type { Input } from '../../io/input/input.js';
import { Spool } from '../../io/input/spool.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Replica, SnapshotSink } from '../../remote/replication-link.js';
import type { CommandProfile } from '../command-profile.js';
import { adoptSnapshot } from '../persistence/reload.js';
import type { Server } from '../server.js';
import type { Session } from '../session.js';
import { User } from '../users.js';

/** Besides writes and scripts, all that a primary may have us do. */
const OBEYED = /^(select|s?publish)$/;

/** Applies to the server what one connection to its primary delivers. */
export class Mirror implements Replica {
  /** When the primary last sent anything, once the stream has begun. */
  heardAt: number | undefined;
  /** The primary, as a client of ours. */
  private session: Session | undefined;
  private isClosed = false;
  private isInTransaction = false;
  private readonly failedCommands = new Set<string>();

  constructor(
    private readonly server: Server,
    private readonly address: string,
    private readonly hangUp: () => void,
  ) {}

  beginSnapshot(): SnapshotSink {
    const spool = new Spool({ name: this.address, modifiedAt: Date.now() });
    return {
      write: (chunk) => spool.append(chunk),
      finish: (position) => this.load(spool.finish(), position),
      discard: () => spool.discard(),
    };
  }

  resume({ id }: ReplicationPosition): void {
    if (this.isClosed) return;
    this.server.replication.continueAs(id);
    this.openSession();
  }

  command(args: Args, offset: number): void {
    if (this.isClosed) return;
    const { dispatcher, replication } = this.server;
    const [name] = args;
    if (!this.isInTransaction) dispatcher.begin();
    if (name.isWord('multi') || name.isWord('exec')) this.isInTransaction = name.isWord('multi');
    else if (!name.isWord('ping') && !name.isWord('replconf')) this.obey(this.profileFor(args), args);
    replication.relay(args, offset);
    if (!this.isInTransaction) dispatcher.settle();
  }

  caughtUp(): void {
    this.heardAt = Date.now();
    if (this.session) this.session.lastActiveAt = this.heardAt;
  }

  secure(): void {
    this.server.persistence.beforeReplies();
  }

  close(): void {
    this.isClosed = true;
    if (this.session) this.server.closeSession(this.session);
  }

  private load(snapshot: Input, position: ReplicationPosition | undefined): void {
    if (this.isClosed) return;
    const { server } = this;
    server.replication.restart();
    server.dispatcher.begin();
    const { aux } = adoptSnapshot(server, snapshot);
    server.dispatcher.settle();
    server.replication.restart(position);
    server.replication.streamDb = Math.max(Number(aux.get('repl-stream-db')) || 0, 0);
    this.openSession();
  }

  private openSession(): void {
    const { server, address, hangUp } = this;
    const link = { address, localAddress: '', unread: 0, unsent: 0, canWait: false, wake(): void {}, close: hangUp };
    this.session = Object.assign(server.openSession(link), {
      isPrimary: true,
      user: new User('(superuser)').withRules(['allcommands', 'allkeys', 'allchannels']),
      dbIndex: server.replication.streamDb,
    });
    this.caughtUp();
  }

  private profileFor(args: Args): CommandProfile {
    const command = this.server.engine.commands.find(args);
    const profile = command && acceptsArity(command, args.length) ? this.server.profileOf(command) : undefined;
    if (profile && (profile.writes || profile.mayReplicate || profile.group === 'scripting')) return profile;
    if (profile && OBEYED.test(profile.command.name)) return profile;
    throw new UnsupportedError(`it sent ${printable(args[0], 40)}, which this server cannot apply`);
  }

  /** As in a log, every key is there and every time is stored as given, since only the primary says what expires. */
  private obey(profile: CommandProfile, args: Args): void {
    const { server } = this;
    const { clock } = server.engine;
    const session = this.session as Session;
    const { name } = profile.command;
    clock.replaying = true;
    clock.hidesExpired = false;
    clock.loggedTime = clock.now;
    session.lastCommand = name;
    const error = server.dispatcher.obey(session, profile, args);
    clock.replaying = false;
    clock.hidesExpired = true;
    server.replication.streamDb = session.dbIndex;
    server.allowDatabase(session.dbIndex);
    if (!error || this.failedCommands.has(name)) return;
    this.failedCommands.add(name);
    server.warn(`the data may differ from that of ${this.address}, whose ${name} failed here: ${error.message}`);
  }
}
