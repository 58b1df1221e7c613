import { randomBytes } from 'node:crypto';
import type { Warn } from '../base/errors.js';
import type { Command, CommandFamily } from '../engine/command.js';
import type { CommandError } from '../engine/command-error.js';
import type { Engine } from '../engine/engine.js';
import { ChangeFeed } from './change-feed.js';
import type { ClusterNode } from './cluster/cluster-node.js';
import { CommandInfo } from './command-info.js';
import { KeyAccesses } from './keyspace/accesses.js';
import { CowSnapshots } from './keyspace/cow-snapshot.js';
import { Watches } from './keyspace/watches.js';
import { Pause } from './pause.js';
import { PubSub } from './pubsub.js';
import { Backlog } from './replication/backlog.js';
import type { Session } from './session.js';
import type { Settings } from './settings/table.js';
import { SlowLog } from './slow-log.js';
import { Statistics } from './statistics.js';
import { Users } from './users.js';

export interface StateSetup {
  engine: Engine;
  settings: Settings;
  isWritable: boolean;
  /** If false, the engine's clock stays where it is. */
  isClockRunning: boolean;
  warn: Warn;
}

/** The data that a server's parts share, like Redis's `struct redisServer`. Nothing here calls into those parts. */
export class ServerState {
  readonly engine: Engine;
  readonly settings: Settings;
  readonly isWritable: boolean;
  isClockRunning: boolean;
  readonly warn: Warn;
  readonly runId = randomBytes(20).toString('hex');
  readonly startedAt = Date.now();
  /** The real time at the last run of the server's cron, in Unix milliseconds. */
  coarseTime = this.startedAt;
  isStopped = false;
  /** Whether it follows a primary. `Replication` sets it. */
  isReplica = false;
  /** Present if the server is one shard of several. */
  cluster: ClusterNode | undefined = undefined;
  /** The session whose command is running. A script's commands run for the session that called it. */
  currentSession: Session | undefined = undefined;
  /** The -BUSY reply for other clients, while a script runs for longer than `busy-reply-threshold`. */
  busyError: CommandError | undefined = undefined;

  readonly sessions = new Map<number, Session>();
  readonly monitors = new Set<Session>();
  readonly commandInfos = new Map<Command, CommandInfo>();
  readonly users = new Users();
  statistics = new Statistics();
  readonly slowLog = new SlowLog();
  readonly pubsub = new PubSub();
  readonly pause: Pause;
  readonly feed = new ChangeFeed();
  readonly snapshots = new CowSnapshots();
  readonly backlog: Backlog;
  readonly watches: Watches;
  readonly accesses: KeyAccesses;
  private latestInfo: CommandInfo | undefined = undefined;

  constructor({ engine, settings, isWritable, isClockRunning, warn }: StateSetup) {
    this.engine = engine;
    this.settings = settings;
    this.isWritable = isWritable;
    this.isClockRunning = isClockRunning;
    this.warn = warn;
    this.advanceClock();
    this.pause = new Pause(engine.scripting);
    this.backlog = new Backlog(settings);
    this.watches = new Watches(engine);
    this.accesses = new KeyAccesses(engine.clock, settings);
  }

  /** Whether the data is in a state that clients may see: not halfway through a transaction or a script. */
  get isOutsideAtomicWork(): boolean {
    return !this.currentSession?.transaction && !this.engine.scripting.running;
  }

  /** Adds to the engine's commands, and gives each command that it then has a CommandInfo. */
  addCommands(families: readonly CommandFamily[]): void {
    const { engine } = this;
    engine.addFamilies(families);
    for (const family of engine.families) {
      const current = family.commands.filter((command) => engine.commands.named(command.name) === command);
      for (const command of current.filter((each) => !this.commandInfos.has(each))) {
        this.commandInfos.set(command, new CommandInfo(command, family.name));
      }
    }
  }

  /** Every command, those of modules included. */
  allCommandInfos(): ReadonlyMap<Command, CommandInfo> {
    this.engine.loadAllFamilies();
    this.addCommands([]);
    return this.commandInfos;
  }

  infoOf(command: Command): CommandInfo {
    // A pipeline tends to repeat one command.
    if (this.latestInfo?.command === command) return this.latestInfo;
    // The engine adds modules' commands when the first is asked for.
    if (!this.commandInfos.has(command)) this.addCommands([]);
    this.latestInfo = this.commandInfos.get(command);
    return this.latestInfo as CommandInfo;
  }

  advanceClock(): void {
    if (this.isClockRunning) this.engine.clock.now = Date.now();
  }

  /** Raises `databases`, if need be, to fit data that has come from elsewhere. */
  allowDatabase(index: number): void {
    this.settings.databases = Math.max(this.settings.databases, index + 1);
    this.engine.databaseCount = this.settings.databases;
  }

  resetStatistics(): void {
    this.statistics = new Statistics();
    this.engine.scripting.scripts.evictions = 0;
    for (const info of this.commandInfos.values()) info.resetStatistics();
  }

  endTransaction(session: Session): void {
    session.transaction = undefined;
    this.watches.clear(session.watchList);
  }
}
