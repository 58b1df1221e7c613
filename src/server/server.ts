import type { Target } from '../model/target.js';
import { Admission } from './admission.js';
import { Dispatcher } from './dispatcher.js';
import { ActiveExpiry } from './keyspace/active-expiry.js';
import { Blocking } from './keyspace/blocking.js';
import { Eviction } from './keyspace/eviction.js';
import { ServerObserver } from './keyspace/server-observer.js';
import { Tracking } from './keyspace/tracking.js';
import { type Endpoint, Network } from './network/network.js';
import { Persistence } from './persistence/persistence.js';
import { Reloader } from './persistence/reload.js';
import { AckWaiters } from './replication/ack-waiters.js';
import { PrimaryAccess } from './replication/primary-access.js';
import { Replicas } from './replication/replicas.js';
import { Replication } from './replication/replication.js';
import { ReplicationStream } from './replication/replication-stream.js';
import { Resync } from './replication/resync.js';
import { ScriptSupervisor } from './script-supervisor.js';
import { ServerState, type StateSetup } from './server-state.js';
import { SessionLifecycle } from './session-lifecycle.js';
import { configureEngine } from './settings/settings.js';
import type { Settings } from './settings/table.js';

const CRON_MILLISECONDS = 100;

export interface ServerSetup extends StateSetup {
  /** The server that wrote the engine's data. */
  sourceWriter?: Target;
  primaryAccess?: PrimaryAccess;
}

/**
 * Wires the parts of a server together, and runs its cron. Each part is given the shared state and the parts that it
 * calls, which are all listed before it. `createServer` adds the commands, which may use any part.
 */
export class Server extends ServerState {
  /** Called when the server has stopped, for whatever reason. */
  onStop: (() => void) | undefined;

  /** DEBUG PAUSE-CRON. */
  isCronPaused = false;

  readonly blocking = new Blocking(this);
  readonly tracking = new Tracking(this);
  readonly replicas = new Replicas(this);
  readonly persistence = new Persistence(this);
  readonly lifecycle = new SessionLifecycle(this, this.blocking, this.tracking, this.replicas);
  readonly observer = new ServerObserver(this, this.blocking, this.tracking);
  readonly eviction = new Eviction(this, this.observer);
  readonly reloader = new Reloader(this, this.blocking, this.persistence);
  readonly stream = new ReplicationStream(this, this.replicas);
  readonly resync = new Resync(this, this.stream, this.replicas, this.persistence);
  readonly ackWaiters = new AckWaiters(this.stream, this.replicas, this.blocking);
  readonly admission = new Admission(this, this.eviction, this.replicas, this.persistence);
  readonly dispatcher = new Dispatcher(
    this,
    this.admission,
    this.blocking,
    this.tracking,
    this.stream,
    this.persistence,
  );
  readonly activeExpiry = new ActiveExpiry(this, this.dispatcher);
  readonly network = new Network(this, this.dispatcher, this.lifecycle, this.persistence);
  readonly scripts = new ScriptSupervisor(this, this.admission, this.eviction, this.dispatcher, this.network);
  readonly replication: Replication;
  private cronTimer: NodeJS.Timeout | undefined;

  constructor(setup: ServerSetup) {
    super(setup);
    const { engine, settings, blocking, dispatcher, lifecycle, persistence, reloader, stream } = this;
    const applierParts = { dispatcher, lifecycle, persistence, reloader, stream };
    this.replication = new Replication(this, blocking, applierParts, setup.primaryAccess ?? new PrimaryAccess());
    persistence.sourceWriter = setup.sourceWriter;
    this.users.requirePassword(settings.requirepass);
    this.allowDatabase(engine.databases().at(-1)?.index ?? 0);
    configureEngine(engine, settings);
    engine.observer = this.observer;
    engine.scripting.host = this.scripts;
  }

  /** Returns the server's URL. */
  async listen(endpoint: Endpoint): Promise<string> {
    const url = await this.network.listen(endpoint);
    this.cronTimer = setInterval(() => this.cron(), CRON_MILLISECONDS);
    return url;
  }

  /** The saving part of SHUTDOWN: flushes the AOF and, if `saves`, writes a snapshot. Throws if either fails. */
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
    clearInterval(this.cronTimer);
    this.replication.primaryLink?.stop();
    this.persistence.cancel();
    this.network.close();
    this.persistence.log.close();
    this.onStop?.();
  }

  /** Applies the result of a CONFIG SET. */
  changeSettings(proposed: Settings): void {
    const { settings } = this;
    const { requirepass, appendonly } = settings;
    if (proposed.requirepass !== requirepass) this.users.requirePassword(proposed.requirepass);
    Object.assign(settings, proposed);
    configureEngine(this.engine, settings);
    this.accesses.followPolicy();
    if (settings.appendonly !== appendonly) this.persistence.toggleLog();
  }

  private cron(): void {
    this.coarseTime = Date.now();
    this.dispatcher.begin();
    this.pause.endIfDue();
    if (this.isCronPaused) return;
    if (!this.pause.isActive) this.activeExpiry.runRound();
    this.eviction.performEvictions();
    this.dispatcher.endUnit();
    this.persistence.tick(this.coarseTime);
    this.replicas.dropTimedOut(this.coarseTime);
    this.ackWaiters.review();
    this.stream.pingIfDue(this.coarseTime);
    this.network.enforceLimits(this.coarseTime);
  }
}
