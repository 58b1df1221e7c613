import { performance } from 'node:perf_hooks';
import { Slice } from '../../base/slice.js';
import type { Database } from '../../engine/database.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { earliestFieldExpiry, expireDueFields } from '../../types/hash/live/expiring.js';
import type { Dispatcher } from '../dispatcher.js';
import type { ServerState } from '../server-state.js';

const ROWS_PER_STEP = 4096;
/** However few of them expire, all of a database's keys are looked at within this many rounds. */
const ROUNDS_PER_PASS = 200;
/** A round goes on for as long as more than this share of the keys in a step had expired. */
const WORTHWHILE_SHARE = 0.02;
const ROUND_MILLISECONDS = 25;
const FIELDS_PER_VISIT = 10_000;

/** The active expire cycle: removes expired keys and hash fields that no client asks for, by sweeping over the rows. */
export class ActiveExpiry {
  isEnabled = true;
  private readonly nextRows = new Map<Database, Row>();
  private readonly key = new Slice();
  private readonly storedKey = new Slice();
  private rounds = 0;

  constructor(
    private readonly server: ServerState,
    private readonly dispatcher: Dispatcher,
  ) {}

  runRound(): void {
    const { engine, statistics } = this.server;
    if (!this.isEnabled || !engine.clock.expiring) return;
    const deadline = performance.now() + ROUND_MILLISECONDS;
    const databases = engine.databases();
    const first = this.rounds++;
    // A different database goes first each time, so that a busy one cannot starve the others.
    const isDone = databases.every((_, i) => this.sweep(databases[(first + i) % databases.length], deadline));
    if (!isDone) statistics.expiryTimeouts++;
  }

  /** Returns false if time ran out. */
  private sweep(db: Database, deadline: number): boolean {
    const quota = db.keys.rowLimit / ROUNDS_PER_PASS;
    for (let swept = ROWS_PER_STEP; ; swept += ROWS_PER_STEP) {
      const wasWorthwhile = this.sweepStep(db) > ROWS_PER_STEP * WORTHWHILE_SHARE;
      if (performance.now() > deadline) return false;
      if (!wasWorthwhile && swept >= quota) return true;
    }
  }

  /** Returns how many keys and fields it removed. */
  private sweepStep(db: Database): number {
    let removed = 0;
    let row = db.keys.nextRow(this.nextRows.get(db) ?? 0);
    if (row === NO_ROW) row = db.keys.nextRow(0);
    for (let left = ROWS_PER_STEP; left > 0 && row !== NO_ROW; left--) {
      const count = this.expire(db, row);
      removed += count;
      if (count >= FIELDS_PER_VISIT) break;
      row = db.keys.nextRow(row + 1);
    }
    this.nextRows.set(db, Math.max(row, 0));
    return removed;
  }

  private expire(db: Database, row: Row): number {
    const { engine, snapshots, feed, statistics } = this.server;
    const { clock } = engine;
    const keyExpiry = db.attributes.expiry.get(row);
    const isKeyDue = keyExpiry !== undefined && clock.hasExpired(keyExpiry);
    if (!isKeyDue && !clock.hasExpired(earliestFieldExpiry(db, row) ?? clock.now)) return 0;
    snapshots.beforeChange(db, row);
    const count = isKeyDue
      ? Number(engine.expireIfDue(db, this.key.assign(db.keys.key(row, this.storedKey)), row))
      : expireDueFields(engine, db, row, FIELDS_PER_VISIT);
    statistics[isKeyDue ? 'activelyExpiredKeys' : 'activelyExpiredFields'] += count;
    feed.commit();
    this.dispatcher.serveBlocked();
    return count;
  }
}
