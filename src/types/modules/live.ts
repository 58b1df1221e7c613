// A module's value in the engine, and how its commands reach it.

import { UnsupportedError } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { rdbTypeById } from '../../encoding/rdb/rdb-type.js';
import { RdbValue } from '../../encoding/rdb/rdb-value.js';
import type { Client } from '../../engine/client.js';
import type { Collection, CollectionKind } from '../../engine/collection.js';
import { CommandError, WRONG_TYPE } from '../../engine/command-error.js';
import type { Cell, Structure } from '../../engine/storage/cells.js';
import type { Row } from '../../engine/storage/dictionary.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { EncodedValue } from '../../model/value.js';
import { ModuleReader } from './module-io.js';
import type { ModuleType } from './module-type.js';
import { encodedValue, loadValue, saveValue, unlessUnsupported } from './serialization.js';

/** A value as its bytes, as its type's own structure, or as both while the one is still true to the other. */
class ModuleObject implements Structure {
  encoded: EncodedValue | undefined = undefined;
  type: ModuleType | undefined = undefined;
  value: unknown = undefined;

  release(): void {}
}

export class LiveModuleValue implements Collection {
  readonly type = 'module';
  readonly encoding = 'raw';
  readonly length = 1;

  constructor(
    readonly cell: Cell,
    readonly object: ModuleObject,
  ) {}

  get owner(): string | undefined {
    return this.object.type?.owner ?? this.encoded.owner;
  }

  /** Jobs thus copy a module's value alike, whether or not a command has changed it. */
  get encoded(): EncodedValue {
    const { object } = this;
    object.encoded ??= encodedValue(saveValue(object.type as ModuleType, object.value));
    return object.encoded;
  }

  visit(visitor: never): void {
    this.encoded.visit(visitor);
  }

  memoryUsage(): number {
    return this.encoded.size;
  }
}

export const MODULE_KIND: CollectionKind<LiveModuleValue> = {
  type: 'module',
  open: (store, cell) => new LiveModuleValue(cell, store.cells.structure(cell) as ModuleObject),

  create({ cells }): LiveModuleValue {
    const live = new LiveModuleValue(cells.create(), new ModuleObject());
    cells.setStructure(live.cell, live.object);
    return live;
  },

  load(store, value): LiveModuleValue {
    const encoded = value.encoded as EncodedValue;
    const copy = new RdbValue().over(rdbTypeById(encoded.rdbType.id), encoded.bytes().clone());
    const live = MODULE_KIND.create(store);
    live.object.encoded = copy;
    return live;
  },
};

function objectAt(client: Client, row: Row, type: ModuleType): ModuleObject {
  const { db } = client;
  if (db.type(row) !== 'module' || db.value(row).owner !== type.owner) throw WRONG_TYPE;
  const { object } = db.collection(row, MODULE_KIND);
  if (object.type) return object;
  const io = new ModuleReader((object.encoded as EncodedValue).bytes());
  object.value = type.encvers.includes(io.id.encver) ? unlessUnsupported(() => loadValue(type, io)) : undefined;
  if (object.value === undefined) {
    const problem = `the key holds ${type.owner} data of encoding version ${io.id.encver}, which redis-tool cannot read`;
    throw client.engine.clock.replaying ? new UnsupportedError(problem) : new CommandError(`ERR ${problem}`);
  }
  object.type = type;
  return object;
}

/** The name of the module's type that a key holds. It is undefined if the key is missing or holds no module's value. */
export function ownerOfKey(client: Client, key: Slice): string | undefined {
  const row = client.find(key, 'peek');
  return row !== NO_ROW && client.db.type(row) === 'module' ? client.db.value(row).owner : undefined;
}

/**
 * The value in a row, which must be of the type. Its bytes are kept for a `read`, so the caller must then not change it.
 * After a change, the caller calls `client.changed`.
 */
export function valueAt<T>(client: Client, row: Row, type: ModuleType<T>, purpose: 'read' | 'write'): T {
  const object = objectAt(client, row, type);
  if (purpose === 'write') object.encoded = undefined;
  return object.value as T;
}

export function lookupRead<T>(client: Client, key: Slice, type: ModuleType<T>): T | undefined {
  const row = client.find(key);
  return row === NO_ROW ? undefined : valueAt(client, row, type, 'read');
}

export function lookupWrite<T>(client: Client, key: Slice, type: ModuleType<T>): T | undefined {
  const row = client.find(key);
  return row === NO_ROW ? undefined : valueAt(client, row, type, 'write');
}

/** Gives a key the value, in place of any that it has. An existing key keeps its expiry. */
export function setValue<T>(client: Client, key: Slice, type: ModuleType<T>, value: T): T {
  const { db } = client;
  const live = MODULE_KIND.create(db.store);
  live.object.type = type;
  live.object.value = value;
  const keysBefore = db.size;
  const row = db.setCollection(key, live);
  if (db.size > keysBefore) client.added(key, row);
  return value;
}
