// Removes fields whose time has passed: lazily for commands, and actively for a server.

import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { Clock } from '../../../engine/clock.js';
import type { Database } from '../../../engine/database.js';
import type { EngineState } from '../../../engine/engine-state.js';
import type { Row } from '../../../engine/storage/dictionary.js';
import { NO_SLOT, type Slot } from '../../common/members.js';
import { FIELD_EXPIRIES } from '../expiries.js';
import type { Fields } from './fields.js';
import type { Hash } from './hash.js';
import { HASH_KIND } from './kind.js';

/** When the first field of a key expires. Any key may be asked: a stored value is unpacked only if it has expiries. */
export function earliestFieldExpiry(db: Database, row: Row): Int64 | undefined {
  if (db.type(row) !== 'hash') return undefined;
  return FIELD_EXPIRIES.mayHaveSome(db.value(row)) ? db.collection(row, HASH_KIND).earliestExpiry : undefined;
}

/** NO_SLOT has not expired. */
export function isExpired(clock: Clock, fields: Fields, slot: Slot): boolean {
  if (!clock.expiring || slot === NO_SLOT) return false;
  const time = fields.expiry(slot);
  return time !== undefined && clock.hasExpired(time);
}

export function hasExpiredFields(clock: Clock, hash: Hash): boolean {
  if (!clock.expiring) return false;
  const { fields } = hash;
  return isExpired(clock, fields, fields.soonest());
}

/** One round of removals from one hash. `key` must not point into that key's record. */
export class FieldSweep {
  removed = 0;
  private readonly fields: Fields;
  private readonly field = new Slice();
  /** Of the fields that were removed, if there is an observer. */
  private readonly names: Slice[] = [];

  constructor(
    private readonly engine: EngineState,
    private readonly db: Database,
    private readonly key: Slice,
    hash: Hash,
  ) {
    this.fields = hash.fields;
  }

  /** Removes this field if it has expired. */
  named(field: Slice): void {
    this.removeIfExpired(this.fields.find(field));
  }

  /** Removes up to `limit` expired fields, the earliest first. */
  due(limit: number): void {
    while (this.removed < limit && this.removeIfExpired(this.fields.soonest()));
  }

  /** Announces the removals. The caller must fill or delete a hash that is left empty. */
  announce(): void {
    if (this.removed === 0) return;
    this.signal();
    this.engine.observer?.event('hash', 'hexpired', this.db, this.key, this.names);
  }

  /**
   * Announces the removals, and deletes the key if nothing is left. Says whether the hash lives on. With
   * `isQuietAtLast`, only the deletion is then announced.
   */
  finish(isQuietAtLast = false): boolean {
    const { db, key } = this;
    const survives = this.removed === 0 || this.fields.length > 0;
    if (!survives) db.remove(db.keys.find(key));
    if (survives || !isQuietAtLast) this.announce();
    else this.signal();
    if (!survives) this.engine.observer?.event('generic', 'del', db, key);
    return survives;
  }

  private signal(): void {
    this.engine.observer?.fieldsExpired?.(this.removed);
    this.engine.observer?.keyChanged(this.db, this.key);
  }

  private removeIfExpired(slot: Slot): boolean {
    const { engine, fields } = this;
    if (!isExpired(engine.clock, fields, slot)) return false;
    if (engine.observer) {
      const name = fields.read(slot, this.field).clone();
      this.names.push(name);
      engine.observer.propagate(this.db.index, ['HDEL', this.key, name]);
    }
    fields.remove(slot);
    this.removed++;
    return true;
  }
}

/** Active expiry: removes up to `limit` expired fields of a hash key, and the key with its last. Returns how many. */
export function expireDueFields(engine: EngineState, db: Database, row: Row, limit = Infinity): number {
  const hash = db.collection(row, HASH_KIND);
  const sweep = new FieldSweep(engine, db, db.keys.key(row, new Slice()).clone(), hash);
  sweep.due(limit);
  sweep.finish();
  return sweep.removed;
}
