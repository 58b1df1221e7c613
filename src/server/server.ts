import { randomBytes } from 'node:crypto';
import type { Warn } from '../base/errors.js';
import type { Command } from '../engine/command.js';
import type { Engine } from '../engine/engine.js';
import type { Target } from '../model/target.js';
import { ChangeFeed } from './change-feed.js';
import type { ClusterNode } from './cluster/cluster-node.js';
import { CommandProfile } from './command-profile.js';
import { serverFamilies } from './commands/index.js';
import { Dispatcher } from './dispatcher.js';
import { Accesses } from './keyspace/accesses.js';
import { ActiveExpiry } from './keyspace/active-expiry.js';
import { Blocking } from './keyspace/blocking.js';
import { Instants } from './keyspace/cow-snapshot.js';
import { Eviction } from './keyspace/eviction.js';
import { ServerObserver } from './keyspace/server-observer.js';
import { Tracking } from './keyspace/tracking.js';
import { Watches } from './keyspace/watches.js';
import { type Endpoint, Network } from './network/network.js';
import { Pause } from './pause.js';
import { DiskFolder, MemoryFolder } from './persistence/folder.js';
import { Persistence } from './persistence/persistence.js';
import { PubSub } from './pubsub.js';
import { PrimaryAccess } from './replication/primary-access.js';
import { Replicas } from './replication/replicas.js';
import { Replication } from './replication/replication.js';
import { ScriptSupervisor } from './script-supervisor.js';
import { type Link, Session } from './session.js';
import { configureEngine } from './settings/settings.js';
import type { Settings } from './settings/table.js';
import { SlowLog } from './slow-log.js';
import { Statistics } from './statistics.js';
import { Users } from './users.js';

const TICK_MILLISECONDS = 100;

export interface ServerSetup {
  engine: Engine;
  settings: Settings;
  isWritable: boolean;
  /** If not, the engine's clock stays where it is. */
  isClockRunning: boolean;
  /** The server that wrote the engine's data. */
  sourceWriter?: Target;
  primaryAccess?: PrimaryAccess;
  warn: Warn;
}

/** An engine with all that clients need around it. Its parts reach each other through it. */
export class Server {
  readonly engine: Engine;
  readonly settings: Settings;
  readonly isWritable: boolean;
  isClockRunning: boolean;
  readonly warn: Warn;
  readonly runId = randomBytes(20).toString('hex');
  readonly startedAt = Date.now();
  /** The real time at the last tick. */
  coarseTime = this.startedAt;
  isStopped = false;
  /** Called when the server has stopped, for whatever reason. */
  onStop: (() => void) | undefined;

  readonly sessions = new Map<number, Session>();
  readonly monitors = new Set<Session>();
  readonly profiles = new Map<Command, CommandProfile>();
  readonly users = new Users();
  statistics = new Statistics();
  readonly slowLog = new SlowLog();
  readonly pubsub = new PubSub();
  readonly pause = new Pause();
  readonly feed = new ChangeFeed();
  readonly instants = new Instants();
  readonly network: Network = new Network(this);
  readonly dispatcher: Dispatcher = new Dispatcher(this);
  readonly observer: ServerObserver = new ServerObserver(this);
  readonly scripts: ScriptSupervisor = new ScriptSupervisor(this);
  readonly blocking: Blocking = new Blocking(this);
  readonly eviction: Eviction = new Eviction(this);
  readonly activeExpiry: ActiveExpiry = new ActiveExpiry(this);
  readonly replicas: Replicas = new Replicas(this);
  readonly tracking: Tracking = new Tracking(this);
  readonly watches: Watches;
  readonly accesses: Accesses;
  readonly persistence: Persistence;
  readonly replication: Replication;
  /** Present if the server is one shard of several. */
  cluster: ClusterNode | undefined = undefined;
  private nextSessionId = 1;
  private latestProfile: CommandProfile | undefined = undefined;
  private ticker: NodeJS.Timeout | undefined;

  constructor({ engine, settings, isWritable, isClockRunning, sourceWriter, primaryAccess, warn }: ServerSetup) {
    this.engine = engine;
    this.settings = settings;
    this.isWritable = isWritable;
    this.isClockRunning = isClockRunning;
    this.warn = warn;
    this.advanceClock();
    this.watches = new Watches(engine);
    this.accesses = new Accesses(engine.clock, settings);
    const folder = settings.dir === '' ? new MemoryFolder() : new DiskFolder(settings.dir);
    this.persistence = new Persistence(this, folder, sourceWriter);
    this.replication = new Replication(this, primaryAccess ?? new PrimaryAccess());
    this.addCommands();
    this.users.requirePassword(settings.requirepass);
    this.allowDatabase(engine.databases().at(-1)?.index ?? 0);
    configureEngine(engine, settings);
    engine.observer = this.observer;
    engine.scripting.host = this.scripts;
  }

  /** Returns the server's URL. */
  async listen(endpoint: Endpoint): Promise<string> {
    const url = await this.network.listen(endpoint);
    this.ticker = setInterval(() => this.tick(), TICK_MILLISECONDS);
    return url;
  }

  /** Brings the files up to date, ahead of `stop`, or throws. `saves` overrules the save points. */
  saveForExit(saves = this.persistence.hasSavePoints): void {
    const { persistence } = this;
    if (!persistence.folder.isDurable) return;
    if (persistence.log.isComplete || persistence.runningKind === 'snapshot') persistence.cancel();
    persistence.completeLog();
    const failure = saves ? persistence.runNow('snapshot') : undefined;
    if (failure) throw failure;
  }

  stop(): void {
    if (this.isStopped) return;
    this.isStopped = true;
    clearInterval(this.ticker);
    this.replication.upstream?.stop();
    this.persistence.cancel();
    this.network.close();
    this.persistence.log.close();
    this.onStop?.();
  }

  profileOf(command: Command): CommandProfile {
    // A pipeline tends to repeat one command.
    if (this.latestProfile?.command !== command) this.latestProfile = this.profiles.get(command);
    return this.latestProfile as CommandProfile;
  }

  advanceClock(): void {
    if (this.isClockRunning) this.engine.clock.now = Date.now();
  }

  /** Raises `databases`, if need be, to fit data that has come from elsewhere. */
  allowDatabase(index: number): void {
    this.settings.databases = Math.max(this.settings.databases, index + 1);
    this.engine.databaseCount = this.settings.databases;
  }

  changeSettings(proposed: Settings): void {
    const { settings } = this;
    const { requirepass, appendonly } = settings;
    if (proposed.requirepass !== requirepass) this.users.requirePassword(proposed.requirepass);
    Object.assign(settings, proposed);
    configureEngine(this.engine, settings);
    this.accesses.followPolicy();
    if (settings.appendonly !== appendonly) this.persistence.toggleLog();
  }

  resetStatistics(): void {
    this.statistics = new Statistics();
    this.engine.scripting.scripts.evictions = 0;
    for (const profile of this.profiles.values()) profile.resetStatistics();
  }

  openSession(link: Link): Session {
    const session = new Session(this.engine, this.nextSessionId++, link, this.users.default);
    this.sessions.set(session.id, session);
    return session;
  }

  closeSession(session: Session): void {
    if (this.sessions.delete(session.id)) this.detach(session);
  }

  /** Ends all that a session has under way. */
  detach(session: Session): void {
    this.endTransaction(session);
    this.blocking.release(session);
    this.pubsub.unsubscribeAll(session);
    this.replicas.remove(session);
    this.tracking.stop(session);
    this.pause.forget(session);
    this.monitors.delete(session);
    session.isMonitor = false;
  }

  endTransaction(session: Session): void {
    session.transaction = undefined;
    this.watches.clear(session.watchList);
  }

  private addCommands(): void {
    const { commands, families } = this.engine;
    const own = serverFamilies(this);
    commands.add(own.flatMap((family) => family.commands));
    for (const family of [...families, ...own]) {
      const current = family.commands.filter((command) => commands.named(command.name) === command);
      for (const command of current) this.profiles.set(command, new CommandProfile(command, family.name));
    }
  }

  private tick(): void {
    this.coarseTime = Date.now();
    this.dispatcher.begin();
    this.pause.endIfDue();
    if (!this.pause.isActive) this.activeExpiry.runRound();
    this.eviction.makeRoom();
    this.dispatcher.settle();
    this.persistence.tick(this.coarseTime);
    this.replication.tick(this.coarseTime);
    this.network.enforceLimits(this.coarseTime);
  }
}
