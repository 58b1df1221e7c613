import type { Engine } from '../../engine/engine.js';
import { addEntry } from '../../engine/engine-dataset.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { forEachEntry } from '../../model/dataset.js';
import { replay } from '../../sources/replay.js';
import { SnapshotDataset } from '../../sources/snapshot-dataset.js';
import { closeSource } from '../../sources/source.js';
import type { Server } from '../server.js';

function empty(engine: Engine): void {
  engine.flush(engine.databases());
  engine.scripting.libraries.flush();
}

/** Loading is no change that a client made: it is not announced, logged or counted. */
function quietly({ engine, blocking, instants }: Server, load: () => void): void {
  const { observer, changes, clock } = engine;
  const { now, expiring, relativeTimes } = clock;
  clock.relativeTimes = 0;
  for (const db of engine.databases()) instants.beforeFlush(db);
  engine.observer = undefined;
  try {
    load();
  } finally {
    Object.assign(engine, { observer, changes });
    Object.assign(clock, { now, expiring, replaying: false, relativeTimes });
    blocking.databasesReplacing();
  }
}

/** Loads the saved snapshot. Without `merges`, a key or library that is there already is an error. */
export function reloadSnapshot(server: Server, { flushes, merges }: { flushes: boolean; merges: boolean }): void {
  const { engine, persistence, settings } = server;
  const { scripting, clock } = engine;
  persistence.finishJob();
  const input = persistence.folder.open(settings.dbfilename);
  try {
    const dataset = new SnapshotDataset(input, server.warn);
    // A damaged file must be found out before the data is given up.
    forEachEntry(dataset, ({ value }) => value.encoded?.skim());
    if (flushes) empty(engine);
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
  } finally {
    input.close();
  }
}

/** Replaces the data with what the log adds up to. */
export function reloadLog(server: Server): void {
  const { engine, persistence, warn } = server;
  persistence.completeLog();
  const source = persistence.log.openAsSource();
  try {
    empty(engine);
    engine.moduleAux.length = 0;
    quietly(server, () => replay(source, engine, { now: engine.clock.now, warn }));
  } finally {
    closeSource(source);
  }
}
