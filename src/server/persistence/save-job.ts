import { performance } from 'node:perf_hooks';
import { ToolError } from '../../base/errors.js';
import type { Database } from '../../engine/database.js';
import { engineDataset } from '../../engine/engine-dataset.js';
import type { Row } from '../../engine/storage/dictionary.js';
import { AofWriter } from '../../formats/aof/aof-writer.js';
import type { DatasetWriter } from '../../formats/dataset-writer.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import { RdbWriter } from '../../formats/rdb/rdb-writer.js';
import type { Dataset } from '../../model/dataset.js';
import type { Extras } from '../../model/entry.js';
import { LossLedger } from '../../model/losses.js';
import type { Target } from '../../model/target.js';
import { CowSnapshot } from '../keyspace/cow-snapshot.js';
import type { ServerState } from '../server-state.js';
import type { PendingFile } from './folder.js';

/** How long the job keeps clients waiting at a time. */
const STEP_MILLISECONDS = 2;
const ROWS_BETWEEN_CLOCK_CHECKS = 64;

export interface SavePlan {
  file: PendingFile;
  form: 'snapshot' | 'logBase' | 'commands';
  /** Further aux fields for a snapshot. */
  aux?: Iterable<readonly [name: string, value: string]>;
  /** Whether data that the target cannot hold is left out with a warning. If not, the job fails. */
  allowsLoss?: boolean;
  /** What is left to do once the file is in place. */
  adopt(): void;
}

/** Writes the data as it is at this moment, a little in each turn of the event loop. */
export class SaveJob {
  private readonly losses = new LossLedger();
  private readonly dataset: Dataset;
  private readonly extras: Extras;
  private readonly writer: DatasetWriter;
  private readonly snapshot: CowSnapshot;
  private state: 'writing' | 'syncing' | 'over' = 'writing';
  private failure: Error | undefined;

  constructor(
    private readonly server: ServerState,
    private readonly plan: SavePlan,
    private readonly target: Target,
    /** Called at the end, unless the job is cancelled. */
    private readonly done: (failure: Error | undefined) => void,
  ) {
    const { engine } = server;
    const { form } = plan;
    this.dataset = fitToTarget(engineDataset(engine), target, form === 'commands' ? form : 'snapshot', this.losses);
    this.extras = this.dataset.extras;
    this.writer = this.createWriter();
    this.attempt(() => this.writer.begin(this.extras));
    this.snapshot = new CowSnapshot(engine.databases(), (db, dbIndex, row) => this.writeKey(db, dbIndex, row));
    server.snapshots.active.add(this.snapshot);
    setImmediate(() => this.step());
  }

  /** Finishes the job synchronously. */
  finish(): void {
    if (this.state === 'writing') this.write(Number.POSITIVE_INFINITY);
    if (this.state === 'over') return;
    this.attempt(() => this.plan.file.commit());
    this.attempt(() => this.plan.adopt());
    this.cancel();
    this.done(this.failure);
  }

  cancel(): void {
    this.state = 'over';
    this.server.snapshots.active.delete(this.snapshot);
    this.plan.file.discard();
  }

  private createWriter(): DatasetWriter {
    const { engine, settings } = this.server;
    const { file, form, aux } = this.plan;
    const options = { target: this.target, thresholds: { ...engine.store.thresholds }, time: engine.clock.now };
    if (form === 'commands') {
      return new AofWriter(file.sink, {
        ...options,
        time: settings['aof-timestamp-enabled'] ? options.time : undefined,
      });
    }
    const sizes = new Map(
      engine.databases().map((db) => [db.index, { keys: db.size, expiring: db.attributes.expiry.count }]),
    );
    return new RdbWriter(file.sink, {
      ...options,
      aux,
      isLogBase: form === 'logBase',
      sizeOf: (db) => sizes.get(db),
    });
  }

  private step(): void {
    if (this.state !== 'writing') return;
    if (!this.write(performance.now() + STEP_MILLISECONDS)) {
      setImmediate(() => this.step());
      return;
    }
    const failed = (error: Error): void => {
      this.failure ??= error;
    };
    this.plan.file
      .sync()
      .catch(failed)
      .then(() => this.finish());
  }

  /** Writes keys until `deadline`. Returns true once the file is complete. */
  private write(deadline: number): boolean {
    while (!this.failure && !this.snapshot.advance(ROWS_BETWEEN_CLOCK_CHECKS)) {
      if (performance.now() > deadline) return false;
    }
    this.server.snapshots.active.delete(this.snapshot);
    for (const { what } of this.losses.all.filter(({ isData }) => isData)) {
      if (this.plan.allowsLoss) this.server.warn(`the snapshot leaves out ${what}`);
      else
        this.failure ??= new ToolError(`the file cannot hold ${what}; choose a later --target, or pass --allow-loss`);
    }
    this.attempt(() => this.writer.end(this.extras));
    this.state = 'syncing';
    return true;
  }

  private writeKey(db: Database, dbIndex: number, row: Row): void {
    this.attempt(() => {
      const entry = this.dataset.entryAt(db.index, row);
      if (!entry) return;
      const { accesses, settings } = this.server;
      const policy = settings['maxmemory-policy'];
      entry.db = dbIndex;
      entry.idle = policy.endsWith('lru') ? Math.floor(accesses.idleSeconds(db, row)) : undefined;
      entry.frequency = policy.endsWith('lfu') ? accesses.frequency(db, row) : undefined;
      this.writer.write(entry);
    });
  }

  /** Records a failure instead of throwing, since a key may be saved in the middle of some client's command. */
  private attempt(work: () => void): void {
    try {
      if (!this.failure) work();
    } catch (error) {
      this.failure = error as Error;
    }
  }
}
