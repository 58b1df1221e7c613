import type { Int64 } from '../../base/numbers/integers.js';
import { KeyMeasurer } from '../../formats/key-measurer.js';
import type { Entry } from '../../model/entry.js';
import { coreOf, measure } from '../../types/core-registry.js';
import type { TypeNames } from '../../types/modules/names.js';
import { typeNamesOf } from '../../types/modules/names.js';

/** What `keys` says of a key. */
export interface KeyInfo extends TypeNames {
  db: number;
  key: Buffer;
  /** What `OBJECT ENCODING` would answer. */
  encoding: string;
  /** How the snapshot has it, or undefined for a value that commands built. */
  storedEncoding: string | undefined;
  /** A string's bytes, a collection's elements. */
  length: number;
  /** The bytes of the key and its value in a snapshot. */
  size: number;
  /** Unix milliseconds. */
  expireAt: Int64 | undefined;
  /** Seconds without access, under an LRU policy. */
  idle: number | undefined;
  /** The access counter, under an LFU policy. */
  frequency: number | undefined;
}

/** Describes entry after entry, and consumes a value that streams. */
export class KeyDescriber extends KeyMeasurer {
  describe({ db, key, value, expireAt, idle, frequency }: Entry): KeyInfo {
    const stats = measure(value, this.stats);
    this.length = stats.length;
    this.size = key.length + this.storedSize(value);
    const encoding = coreOf(value.type).objectEncoding(value, stats, this.target);
    const storedEncoding = value.encoded?.storedAs;
    const { length, size } = this;
    const info: KeyInfo = {
      db,
      key: key.toBuffer(),
      type: value.type,
      encoding,
      storedEncoding,
      length,
      size,
      expireAt,
      idle,
      frequency,
    };
    return value.type === 'module' ? Object.assign(info, typeNamesOf(value)) : info;
  }
}
