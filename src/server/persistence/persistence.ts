import { CommandError } from '../../engine/command-error.js';
import type { Target } from '../../model/target.js';
import type { ServerState } from '../server-state.js';
import { AppendLog } from './append-log.js';
import { DiskFolder, type Folder, MemoryFolder } from './folder.js';
import { SaveJob, type SavePlan } from './save-job.js';
import { OLDEST_TARGET, saveTarget } from './save-target.js';

export type JobKind = 'snapshot' | 'rewrite';

/** How long after a failure a job starts again of its own accord. */
const RETRY_MILLISECONDS = 5000;
const SNAPSHOT_FAILED = new CommandError(
  "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. Commands that may modify the data set are disabled, because this instance is configured to report errors during writes if RDB snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB error.",
);

/** The outcome of the background saves, or of the AOF rewrites. */
class JobStatus {
  isScheduled = false;
  successes = 0;
  failure: Error | undefined;
  attemptedAt = 0;

  mayRetry(now: number): boolean {
    return !this.failure || now - this.attemptedAt > RETRY_MILLISECONDS;
  }
}

/** Decides when snapshots are saved and the log is rewritten: one job at a time. */
export class Persistence {
  readonly folder: Folder;
  readonly log: AppendLog;
  /** The server that wrote the data that we started with, or last took from a primary. */
  sourceWriter: Target | undefined = undefined;
  readonly status: Readonly<Record<JobKind, JobStatus>> = { snapshot: new JobStatus(), rewrite: new JobStatus() };
  savedAt = Date.now();
  /** How many commands have changed the data. */
  changes = 0;
  private running: { kind: JobKind; job: SaveJob } | undefined;
  private changesWhenSaved = 0;

  constructor(private readonly server: ServerState) {
    const { dir } = server.settings;
    this.folder = dir === '' ? new MemoryFolder() : new DiskFolder(dir);
    this.log = new AppendLog(server, this.folder);
  }

  get runningKind(): JobKind | undefined {
    return this.running?.kind;
  }

  get unsavedChanges(): number {
    return this.changes - this.changesWhenSaved;
  }

  get hasSavePoints(): boolean {
    return this.folder.isDurable && this.server.settings.save.length > 0;
  }

  /** The server for which to write the data as it is now. */
  target(floor = OLDEST_TARGET): Target {
    return saveTarget(this.server.engine, floor, this.sourceWriter);
  }

  /** Starts a job in the background. None may be running, and no transaction or script under way. */
  start(kind: JobKind, floor?: Target): void {
    const status = this.status[kind];
    status.isScheduled = false;
    status.attemptedAt = Date.now();
    try {
      const target = this.target(floor);
      const plan = kind === 'snapshot' ? this.planSnapshot() : this.log.beginRewrite();
      this.running = { kind, job: new SaveJob(this.server, plan, target, (failure) => this.conclude(kind, failure)) };
    } catch (error) {
      this.conclude(kind, error as Error);
    }
  }

  /** Runs a job synchronously, after finishing any that is running. Returns its failure, if any. */
  runNow(kind: JobKind, floor?: Target): Error | undefined {
    this.finishJob();
    this.start(kind, floor);
    this.finishJob();
    return this.status[kind].failure;
  }

  /** Makes the AOF hold all of the data and syncs it, rewriting it first if need be. Throws on failure. */
  completeLog(): void {
    this.finishJob();
    const failure = this.server.settings.appendonly && !this.log.isComplete ? this.runNow('rewrite') : undefined;
    if (failure) throw failure;
    this.log.flushFully();
  }

  /** Starts or stops the AOF after a change of `appendonly`. */
  toggleLog(): void {
    const { settings, isOutsideAtomicWork } = this.server;
    this.status.rewrite.isScheduled = settings.appendonly;
    if (this.runningKind === 'rewrite') this.cancel();
    if (!settings.appendonly) this.log.close();
    else if (!this.folder.isDurable) {
      this.server.warn('with no --dir, the log is kept in memory and ends with the server');
    }
    if (settings.appendonly && !this.running && isOutsideAtomicWork) this.start('rewrite');
  }

  /** Writes the AOF. Returns false on failure, when the pending replies must not be sent. */
  beforeReplies(): boolean {
    return this.log.flush();
  }

  /** The MISCONF error for writes, while the AOF or the snapshots are failing. */
  writeRefusal(): CommandError | undefined {
    const { failure } = this.log;
    if (failure) return new CommandError(`MISCONF Errors writing to the AOF file: ${failure.message}`);
    const stops = this.status.snapshot.failure && this.server.settings['stop-writes-on-bgsave-error'];
    return stops && this.hasSavePoints ? SNAPSHOT_FAILED : undefined;
  }

  tick(now: number): void {
    const { snapshot, rewrite } = this.status;
    this.log.tick(now);
    if (this.running) return;
    if (rewrite.isScheduled || (rewrite.mayRetry(now) && this.isRewriteDue())) this.start('rewrite');
    else if (snapshot.isScheduled || (snapshot.mayRetry(now) && this.isSnapshotDue(now))) this.start('snapshot');
  }

  finishJob(): void {
    this.running?.job.finish();
  }

  cancel(): void {
    this.running?.job.cancel();
    this.running = undefined;
  }

  private planSnapshot(): SavePlan {
    const { changes } = this;
    const adopt = (): void => {
      this.changesWhenSaved = changes;
      this.savedAt = Date.now();
    };
    return { file: this.folder.stage(this.server.settings.dbfilename), form: 'snapshot', adopt };
  }

  private conclude(kind: JobKind, failure: Error | undefined): void {
    this.running = undefined;
    this.status[kind].failure = failure;
    if (failure) this.server.warn(`the ${kind} failed: ${failure.message}`);
    else this.status[kind].successes++;
  }

  private isSnapshotDue(now: number): boolean {
    const age = (now - this.savedAt) / 1000;
    const changes = this.unsavedChanges;
    return (
      this.hasSavePoints && this.server.settings.save.some((point) => changes >= point.changes && age > point.seconds)
    );
  }

  private isRewriteDue(): boolean {
    const { settings } = this.server;
    const { isComplete, baseSize, growth } = this.log;
    if (!settings.appendonly || !isComplete) return settings.appendonly;
    const percentage = settings['auto-aof-rewrite-percentage'];
    const isLarge = baseSize + growth > settings['auto-aof-rewrite-min-size'];
    return percentage > 0 && isLarge && growth * 100 >= baseSize * percentage;
  }
}
