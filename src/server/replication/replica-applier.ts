import { UnsupportedError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { type Args, acceptsArity } from '../../engine/command.js';
import type { Input } from '../../io/input/input.js';
import { Spool } from '../../io/input/spool.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Replica, SnapshotSink } from '../../remote/replication-link.js';
import type { CommandInfo } from '../command-info.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Persistence } from '../persistence/persistence.js';
import type { Reloader } from '../persistence/reload.js';
import type { ServerState } from '../server-state.js';
import type { Session } from '../session.js';
import type { SessionLifecycle } from '../session-lifecycle.js';
import { User } from '../users.js';
import type { ReplicationStream } from './replication-stream.js';

/** The commands that a primary may send besides writes and scripts. */
const ALSO_REPLICATED = /^(select|s?publish)$/;

/** The parts of the server that a primary's stream drives. */
export interface ApplierParts {
  dispatcher: Dispatcher;
  lifecycle: SessionLifecycle;
  persistence: Persistence;
  reloader: Reloader;
  stream: ReplicationStream;
}

/** Applies what one connection to the primary delivers: a snapshot, if any, and then the command stream. */
export class ReplicaApplier implements Replica {
  /** When the primary last sent anything, once the stream has begun. */
  heardAt: number | undefined;
  /** The client that the primary's commands run as. */
  private session: Session | undefined;
  private isClosed = false;
  private isInTransaction = false;
  private readonly failedCommands = new Set<string>();

  constructor(
    private readonly server: ServerState,
    private readonly parts: ApplierParts,
    private readonly address: string,
    private readonly disconnect: () => void,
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
    this.parts.stream.continueAs(id);
    this.openSession();
  }

  command(args: Args, offset: number): void {
    if (this.isClosed) return;
    const { dispatcher, stream } = this.parts;
    const [name] = args;
    if (!this.isInTransaction) dispatcher.begin();
    if (name.isWord('multi') || name.isWord('exec')) this.isInTransaction = name.isWord('multi');
    else if (!name.isWord('ping') && !name.isWord('replconf')) this.apply(this.infoFor(args), args);
    stream.relay(args, offset);
    if (!this.isInTransaction) dispatcher.endUnit();
  }

  caughtUp(): void {
    this.heardAt = Date.now();
    if (this.session) this.session.lastActiveAt = this.heardAt;
  }

  beforeAck(): void {
    this.parts.persistence.beforeReplies();
  }

  close(): void {
    this.isClosed = true;
    if (this.session) this.parts.lifecycle.close(this.session);
  }

  private load(snapshot: Input, position: ReplicationPosition | undefined): void {
    if (this.isClosed) return;
    const { dispatcher, reloader, stream } = this.parts;
    stream.restart();
    dispatcher.begin();
    const { aux } = reloader.adoptSnapshot(snapshot);
    dispatcher.endUnit();
    stream.restart(position);
    stream.streamDb = Math.max(Number(aux.get('repl-stream-db')) || 0, 0);
    this.openSession();
  }

  private openSession(): void {
    const { address, disconnect } = this;
    const link = {
      address,
      localAddress: '',
      unread: 0,
      unsent: 0,
      canWait: false,
      wake(): void {},
      close: disconnect,
    };
    this.session = Object.assign(this.parts.lifecycle.open(link), {
      isPrimary: true,
      user: new User('(superuser)').withRules(['allcommands', 'allkeys', 'allchannels']),
      dbIndex: this.parts.stream.streamDb,
    });
    this.caughtUp();
  }

  private infoFor(args: Args): CommandInfo {
    const command = this.server.engine.commands.find(args);
    const info = command && acceptsArity(command, args.length) ? this.server.infoOf(command) : undefined;
    if (info && (info.writes || info.mayReplicate || info.group === 'scripting')) return info;
    if (info && ALSO_REPLICATED.test(info.command.name)) return info;
    throw new UnsupportedError(`it sent ${printable(args[0], 40)}, which this server cannot apply`);
  }

  /** Runs a command as in a replay: no key counts as expired, since only the primary decides what expires. */
  private apply(info: CommandInfo, args: Args): void {
    const { server } = this;
    const { clock } = server.engine;
    const session = this.session as Session;
    const { name } = info.command;
    clock.replaying = true;
    clock.hidesExpired = false;
    clock.loggedTime = clock.now;
    session.lastCommand = name;
    const error = this.parts.dispatcher.callForPrimary(session, info, args);
    clock.replaying = false;
    clock.hidesExpired = true;
    this.parts.stream.streamDb = session.dbIndex;
    server.allowDatabase(session.dbIndex);
    if (!error || this.failedCommands.has(name)) return;
    this.failedCommands.add(name);
    server.warn(`the data may differ from that of ${this.address}, whose ${name} failed here: ${error.message}`);
  }
}
