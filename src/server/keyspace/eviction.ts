import { Slice } from '../../base/slice.js';
import type { Database } from '../../engine/database.js';
import type { Observer } from '../../engine/observer.js';
import type { Row } from '../../engine/storage/dictionary.js';
import type { ServerState } from '../server-state.js';

/** The `used_memory` that is reported for a server with no data. */
const BASE_MEMORY = 2 ** 19;
/** A key's share of the tables that find it and hold its attributes. */
const BYTES_PER_KEY = 32;

/** What `maxmemory` limits: the keys, values and subscriptions, without the runtime around them. */
export function usedMemory({ engine, pubsub }: ServerState): number {
  let bytes = BASE_MEMORY + engine.store.heap.used + pubsub.bytes;
  for (const db of engine.databases()) bytes += db.size * BYTES_PER_KEY;
  return bytes;
}

export function keyMemory(db: Database, row: Row): number {
  return BYTES_PER_KEY + db.memoryUsage(row);
}

/** The first key with an expiry from a random row on. The database must have one. */
function randomExpiringRow({ keys, attributes }: Database): Row {
  let row = keys.randomRow();
  while (attributes.expiry.get(row) === undefined) row = (row + 1) % keys.rowLimit;
  return row;
}

/** Keeps the data under `maxmemory`. Like Redis, it samples a few keys and evicts the best candidate among them. */
export class Eviction {
  /** Whether the last `performEvictions` failed to get under `maxmemory`. */
  isOutOfMemory = false;

  constructor(
    private readonly server: ServerState,
    private readonly observer: Observer,
  ) {}

  /** Evicts what the policy allows, and says whether the data fits, with `extra` bytes. A read-only server or a replica loses nothing. */
  performEvictions(extra = 0): boolean {
    const { settings, isWritable, pause, isReplica } = this.server;
    this.isOutOfMemory = false;
    if (settings.maxmemory === 0 || !isWritable || pause.isActive || isReplica) return true;
    while (!this.isOutOfMemory && usedMemory(this.server) + extra > settings.maxmemory)
      this.isOutOfMemory = !this.evictOne();
    return !this.isOutOfMemory;
  }

  private evictOne(): boolean {
    const { settings, engine } = this.server;
    const [scope, criterion] = settings['maxmemory-policy'].split('-');
    if (scope === 'noeviction') return false;
    let victim: { db: Database; row: Row; worth: number } | undefined;
    for (const db of engine.databases()) {
      if (scope === 'volatile' && db.attributes.expiry.count === 0) continue;
      for (let sample = 0; sample < settings['maxmemory-samples']; sample++) {
        const row = scope === 'volatile' ? randomExpiringRow(db) : db.keys.randomRow();
        const worth = this.worth(criterion, db, row);
        if (!victim || worth < victim.worth) victim = { db, row, worth };
      }
    }
    if (victim) this.evict(victim.db, victim.row);
    return victim !== undefined;
  }

  /** The key with the lowest worth is evicted. */
  private worth(criterion: string, db: Database, row: Row): number {
    if (criterion === 'lru') return -this.server.accesses.idleSeconds(db, row);
    if (criterion === 'lfu') return this.server.accesses.frequency(db, row);
    return criterion === 'ttl' ? Number(db.attributes.expiry.get(row)) : Math.random();
  }

  private evict(db: Database, row: Row): void {
    const { feed, settings, snapshots, statistics } = this.server;
    const key = db.keys.key(row, new Slice()).clone();
    snapshots.beforeChange(db, row);
    db.remove(row);
    statistics.evictedKeys++;
    this.observer.keyChanged(db, key);
    this.observer.event('evicted', 'evicted', db, key);
    feed.add(db.index, [settings['lazyfree-lazy-eviction'] ? 'UNLINK' : 'DEL', key]);
    feed.commit();
  }
}
