import type { Int64 } from '../base/numbers/integers.js';
import { Slice } from '../base/slice.js';
import type { Release } from './server-version.js';
import type { Value } from './value.js';

/** One key with all that belongs to it. It is borrowed: its source reuses it for the next key. */
export interface Entry<V = never> {
  db: number;
  key: Slice;
  value: Value<V>;
  /** Unix milliseconds. */
  expireAt: Int64 | undefined;
  /** Seconds since the last access, under an LRU policy. */
  idle: number | undefined;
  /** The logarithmic access counter, under an LFU policy. */
  frequency: number | undefined;
  /** What modules attached to the key, as the body of its KEY_META record. */
  metadata: Buffer | undefined;
  /** Finds the entry again in its source. In a snapshot it is the offset of the key's first record. */
  locator: number;
}

/** For an entry whose value is never read. */
const NO_VALUE: Value = { type: 'string', visit(): void {} };

/** An entry for a source to fill. All are made here, so that they have one shape for the optimiser. */
export function blankEntry(value: Value = NO_VALUE): Entry {
  return {
    db: 0,
    key: new Slice(),
    value,
    expireAt: undefined,
    idle: undefined,
    frequency: undefined,
    metadata: undefined,
    locator: 0,
  };
}

/** A module's own data, outside any key. */
export interface ModuleAux {
  module: string;
  when: 'before' | 'after';
  /** The body of its MODULE_AUX record. */
  encoded: Buffer;
}

/** What a data set holds besides keys. */
export interface Extras {
  /** The source code of each function library. */
  functions: Buffer[];
  moduleAux: ModuleAux[];
  /** The bodies of the cached scripts that Redis 4.0 to 6.2 keep in `lua` aux fields. */
  scripts?: Buffer[];
  /** The server that a snapshot names as its writer. Libraries can ask for its name and version as they load. */
  writer?: Release;
}
