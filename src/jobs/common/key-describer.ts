import type { Int64 } from '../../base/numbers/integers.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import { ValueWriter } from '../../formats/rdb/value-writer.js';
import type { Entry } from '../../model/entry.js';
import type { Target } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import { ValueStats } from '../../model/value-stats.js';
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

/** Measures entry after entry. Each method consumes a value that streams. */
export class KeyDescriber {
  /** Of the latest entry, as in KeyInfo. */
  length = 0;
  size = 0;
  readonly stats = new ValueStats();
  private readonly counter = new ByteWriter(() => {});
  private readonly values: ValueWriter;

  constructor(private readonly target: Target) {
    this.values = new ValueWriter(new RdbOutput(this.counter), { target });
  }

  /** Finds `length` and `size` as cheaply as the value allows. */
  measureSize({ key, value }: Entry): void {
    this.length = value.encoded ? value.encoded.skip() : measure(value, this.stats).length;
    this.size = key.length + this.storedSize(value);
  }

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

  private storedSize(value: Value): number {
    if (value.encoded) return value.encoded.size;
    const before = this.counter.written;
    this.values.write(value);
    // Less the type byte.
    return this.counter.written - before - 1;
  }
}
