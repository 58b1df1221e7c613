import type { Clock } from '../../engine/clock.js';
import type { Database } from '../../engine/database.js';
import type { Row } from '../../engine/storage/dictionary.js';
import { withRoomFor } from '../../runtime/columns.js';
import type { Settings } from '../settings/table.js';

/** Redis's LFU_INIT_VAL: it spares a new key from being the first to be evicted. */
const INITIAL_FREQUENCY = 5;
const MAX_FREQUENCY = 255;
const TICKS_PER_SECOND = 10;
const NO_TIMES = new Uint32Array(0);

/** Each key's LRU time and LFU counter. The values from a snapshot or RESTORE count until the key's next use. */
export class KeyAccesses {
  countsFrequency = false;
  private readonly startedAt: number;
  /** The time of each key's last access, by row, in ticks since the start. */
  private readonly timesByDb = new Map<Database, Uint32Array>();
  private lastDb: Database | undefined;
  private lastTimes: Uint32Array = NO_TIMES;

  constructor(
    private readonly clock: Clock,
    private readonly settings: Settings,
  ) {
    this.startedAt = clock.now;
    this.followPolicy();
  }

  /** Call it when `maxmemory-policy` may have changed. */
  followPolicy(): void {
    this.countsFrequency = this.settings['maxmemory-policy'].endsWith('lfu');
  }

  added(db: Database, row: Row): void {
    let times = this.timesOf(db);
    if (row >= times.length) {
      times = withRoomFor(times, row);
      this.timesByDb.set(db, times);
      this.lastTimes = times;
    }
    times[row] = this.ticks();
  }

  used(db: Database, row: Row): void {
    const { idle, frequency } = db.attributes;
    if (this.countsFrequency) frequency.set(row, this.raised(this.frequency(db, row)));
    if (idle.count > 0) idle.set(row, undefined);
    this.added(db, row);
  }

  emptied(db: Database): void {
    this.timesByDb.delete(db);
    this.lastDb = undefined;
  }

  /** With a fraction, so that eviction can order keys that were used within one second. */
  idleSeconds(db: Database, row: Row): number {
    const sinceUse = Math.max(0, this.ticks() - (this.timesOf(db)[row] ?? 0)) / TICKS_PER_SECOND;
    return sinceUse + Number(db.attributes.idle.get(row) ?? 0);
  }

  /** The time of the last access as a server keeps it: Unix seconds, in 24 bits. */
  lruClock(db: Database, row: Row): number {
    const seconds = this.startedAt / 1000 + (this.timesOf(db)[row] ?? 0) / TICKS_PER_SECOND;
    return Math.floor(seconds - Number(db.attributes.idle.get(row) ?? 0)) & (2 ** 24 - 1);
  }

  /** The logarithmic LFU counter, less one for each `lfu-decay-time` without use. */
  frequency(db: Database, row: Row): number {
    const period = this.settings['lfu-decay-time'] * 60;
    const decay = period === 0 ? 0 : Math.floor(this.idleSeconds(db, row) / period);
    return Math.max(0, Number(db.attributes.frequency.get(row) ?? INITIAL_FREQUENCY) - decay);
  }

  private raised(frequency: number): number {
    const odds = Math.max(0, frequency - INITIAL_FREQUENCY) * this.settings['lfu-log-factor'] + 1;
    return frequency < MAX_FREQUENCY && Math.random() * odds < 1 ? frequency + 1 : frequency;
  }

  private ticks(): number {
    return Math.max(0, Math.floor(((this.clock.now - this.startedAt) * TICKS_PER_SECOND) / 1000));
  }

  private timesOf(db: Database): Uint32Array {
    if (db !== this.lastDb) {
      this.lastDb = db;
      this.lastTimes = this.timesByDb.get(db) ?? NO_TIMES;
    }
    return this.lastTimes;
  }
}
