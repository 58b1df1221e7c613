// A module's value or aux record as a whole: its ID, its fields and its end.

import { UnsupportedError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import type { ModuleId } from '../../encoding/rdb/module-id.js';
import { RdbValue } from '../../encoding/rdb/rdb-value.js';
import type { ModuleAux } from '../../model/entry.js';
import type { EncodedValue } from '../../model/value.js';
import { RDB_TYPE_MODULE_2 } from '../opaque/rdb-types.js';
import { ModuleReader, ModuleWriter } from './module-io.js';
import type { ModuleType } from './module-type.js';

/** A writer is kept for the next value only while its buffer is this small. */
const MAX_KEPT_SIZE = 2 ** 20;
const WHEN_CODES = { before: 1, after: 2 } as const;

let idleWriter: ModuleWriter | undefined;

export function loadValue<T>(type: ModuleType<T>, io: ModuleReader): T {
  const value = type.load(io, io.id.encver);
  io.end();
  return value;
}

/** The value's RDB bytes. */
export function saveValue<T>(type: ModuleType<T>, value: T): Buffer {
  const io = idleWriter ?? new ModuleWriter();
  idleWriter = undefined;
  type.save(io.begin({ owner: type.owner, encver: type.encverOf(value) }), value);
  const bytes = io.end();
  if (bytes.length <= MAX_KEPT_SIZE) idleWriter = io;
  return bytes;
}

/** A module's value in RDB form, from valid bytes. */
export function encodedValue(bytes: Buffer): EncodedValue {
  return new RdbValue().over(RDB_TYPE_MODULE_2, Slice.of(bytes));
}

/** A reader that stands at an aux record's own fields. */
export function openAux({ encoded }: ModuleAux): ModuleReader {
  const io = new ModuleReader(Slice.of(encoded));
  io.unsigned();
  return io;
}

/** An aux record with the fields that `save` writes. */
export function saveAux(id: ModuleId, when: ModuleAux['when'], save: (io: ModuleWriter) => void): ModuleAux {
  const io = new ModuleWriter().begin(id);
  io.unsigned(WHEN_CODES[when]);
  save(io);
  return { module: id.owner, when, encoded: io.end() };
}

/** Undefined where a type's `load` leaves the data opaque. */
export function unlessUnsupported<R>(load: () => R): R | undefined {
  try {
    return load();
  } catch (error) {
    if (error instanceof UnsupportedError) return undefined;
    throw error;
  }
}
