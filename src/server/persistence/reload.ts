import type { Engine } from '../../engine/engine.js';
import { addEntry } from '../../engine/loading.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { type SnapshotFacts, writerOf } from '../../formats/rdb/snapshot-facts.js';
import type { Input } from '../../io/input/input.js';
import { closeSource } from '../../io/input/source.js';
import { forEachEntry } from '../../model/dataset.js';
import { replay } from '../../pipeline/logs/replay.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import type { Blocking } from '../keyspace/blocking.js';
import type { ServerState } from '../server-state.js';
import type { Persistence } from './persistence.js';

function empty(engine: Engine): void {
  engine.flush(engine.databases());
  engine.scripting.libraries.flush();
}

interface LoadOptions {
  flushes: boolean;
  /** If false, a key or library that exists already is an error. */
  merges: boolean;
}

/** Replaces a running server's data: for DEBUG RELOAD, DEBUG LOADAOF and a replica's full resync. */
export class Reloader {
  constructor(
    private readonly server: ServerState,
    private readonly blocking: Blocking,
    private readonly persistence: Persistence,
  ) {}

  /** Loads the saved snapshot. */
  reloadSnapshot(options: LoadOptions): void {
    const { persistence } = this;
    persistence.finishJob();
    const input = persistence.folder.open(this.server.settings.dbfilename);
    try {
      this.loadSnapshot(input, options);
    } finally {
      input.close();
    }
  }

  /** Replaces the data with a primary's snapshot, and starts a new AOF. */
  adoptSnapshot(input: Input): SnapshotFacts {
    const { persistence } = this;
    const { engine } = this.server;
    const { facts, extras } = this.loadSnapshot(input, { flushes: true, merges: false });
    engine.moduleAux.splice(0, Infinity, ...extras.moduleAux);
    this.server.allowDatabase(engine.databases().at(-1)?.index ?? 0);
    persistence.changes++;
    persistence.sourceWriter = writerOf(facts);
    persistence.log.close();
    persistence.toggleLog();
    return facts;
  }

  /** Replaces the data by replaying the AOF. */
  reloadLog(): void {
    const { persistence } = this;
    const { engine, warn } = this.server;
    persistence.completeLog();
    const source = persistence.log.openAsSource();
    source.config = { thresholds: engine.store.thresholds, renamed: new Map() };
    try {
      empty(engine);
      engine.moduleAux.length = 0;
      this.quietly(() => replay(source, engine, { now: engine.clock.now, warn }));
    } finally {
      closeSource(source);
    }
  }

  private loadSnapshot(input: Input, { flushes, merges }: LoadOptions): SnapshotDataset {
    const { engine } = this.server;
    const { scripting, clock } = engine;
    const dataset = new SnapshotDataset(input, this.server.warn);
    // Check the whole file first, so that damage is found before the present data is flushed.
    dataset.checks = { repeatedKeys: true };
    forEachEntry(dataset, () => {});
    if (flushes) empty(engine);
    engine.writer = dataset.extras.writer;
    this.quietly(() => {
      scripting.libraries.restore(dataset.extras.functions, merges ? 'replace' : 'append', scripting.loadSupervisor());
      forEachEntry(dataset, (entry) => {
        const db = engine.database(entry.db);
        const old = merges ? db.keys.find(entry.key) : NO_ROW;
        if (old !== NO_ROW) db.remove(old);
        if (entry.expireAt === undefined || !clock.hasExpired(entry.expireAt)) {
          this.server.accesses.added(db, addEntry(engine, entry));
        }
      });
    });
    return dataset;
  }

  /** Runs `load` with no observer: loaded keys are not notified, propagated or counted as changes. */
  private quietly(load: () => void): void {
    const { engine, snapshots } = this.server;
    const { observer, changes, clock } = engine;
    const { now, expiring, hidesExpired, relativeTimes } = clock;
    clock.hidesExpired = false;
    clock.relativeTimes = 0;
    for (const db of engine.databases()) snapshots.beforeFlush(db);
    engine.observer = undefined;
    try {
      load();
    } finally {
      Object.assign(engine, { observer, changes });
      Object.assign(clock, { now, expiring, hidesExpired, replaying: false, relativeTimes });
      this.blocking.databasesReplacing();
    }
  }
}
