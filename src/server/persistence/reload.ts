import type { Engine } from '../../engine/engine.js';
import { addEntry } from '../../engine/loading.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { type SnapshotFacts, writerOf } from '../../formats/rdb/snapshot-facts.js';
import type { Input } from '../../io/input/input.js';
import { closeSource } from '../../io/input/source.js';
import { forEachEntry } from '../../model/dataset.js';
import { replay } from '../../pipeline/logs/replay.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import type { Server } from '../server.js';

function empty(engine: Engine): void {
  engine.flush(engine.databases());
  engine.scripting.libraries.flush();
}

/** Loading is no change that a client made: it is not announced, logged or counted. */
function quietly({ engine, blocking, instants }: Server, load: () => void): void {
  const { observer, changes, clock } = engine;
  const { now, expiring, hidesExpired, relativeTimes } = clock;
  clock.hidesExpired = false;
  clock.relativeTimes = 0;
  for (const db of engine.databases()) instants.beforeFlush(db);
  engine.observer = undefined;
  try {
    load();
  } finally {
    Object.assign(engine, { observer, changes });
    Object.assign(clock, { now, expiring, hidesExpired, replaying: false, relativeTimes });
    blocking.databasesReplacing();
  }
}

interface LoadOptions {
  flushes: boolean;
  /** Without it, a key or library that is there already is an error. */
  merges: boolean;
}

function loadSnapshot(server: Server, input: Input, { flushes, merges }: LoadOptions): SnapshotDataset {
  const { engine } = server;
  const { scripting, clock } = engine;
  const dataset = new SnapshotDataset(input, server.warn);
  // A damaged file must be found out before the data is given up.
  dataset.checks = { repeatedKeys: true };
  forEachEntry(dataset, () => {});
  if (flushes) empty(engine);
  engine.writer = dataset.extras.writer;
  quietly(server, () => {
    scripting.libraries.restore(dataset.extras.functions, merges ? 'replace' : 'append', scripting.loadSupervisor());
    forEachEntry(dataset, (entry) => {
      const db = engine.database(entry.db);
      const old = merges ? db.keys.find(entry.key) : NO_ROW;
      if (old !== NO_ROW) db.remove(old);
      if (entry.expireAt === undefined || !clock.hasExpired(entry.expireAt)) {
        server.accesses.added(db, addEntry(engine, entry));
      }
    });
  });
  return dataset;
}

/** Loads the saved snapshot. */
export function reloadSnapshot(server: Server, options: LoadOptions): void {
  const { persistence, settings } = server;
  persistence.finishJob();
  const input = persistence.folder.open(settings.dbfilename);
  try {
    loadSnapshot(server, input, options);
  } finally {
    input.close();
  }
}

/** Replaces the data with a primary's, and starts the log afresh. */
export function adoptSnapshot(server: Server, input: Input): SnapshotFacts {
  const { engine, persistence } = server;
  const { facts, extras } = loadSnapshot(server, input, { flushes: true, merges: false });
  engine.moduleAux.splice(0, Infinity, ...extras.moduleAux);
  server.allowDatabase(engine.databases().at(-1)?.index ?? 0);
  persistence.changes++;
  persistence.sourceWriter = writerOf(facts);
  persistence.log.close();
  persistence.toggleLog();
  return facts;
}

/** Replaces the data with what the log adds up to. */
export function reloadLog(server: Server): void {
  const { engine, persistence, warn } = server;
  persistence.completeLog();
  const source = persistence.log.openAsSource();
  source.config = { thresholds: engine.store.thresholds, renamed: new Map() };
  try {
    empty(engine);
    engine.moduleAux.length = 0;
    quietly(server, () => replay(source, engine, { now: engine.clock.now, warn }));
  } finally {
    closeSource(source);
  }
}
