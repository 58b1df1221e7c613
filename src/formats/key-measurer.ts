import { ByteWriter } from '../cursors/byte-writer.js';
import { RdbOutput } from '../encoding/rdb/rdb-output.js';
import type { Entry } from '../model/entry.js';
import type { Target } from '../model/target.js';
import type { Value } from '../model/value.js';
import { ValueStats } from '../model/value-stats.js';
import { measure } from '../types/core-registry.js';
import { ValueWriter } from './rdb/value-writer.js';

/** Measures entry after entry. Each method consumes a value that streams. */
export class KeyMeasurer {
  /** Of the latest entry: a string's bytes, a collection's elements. */
  length = 0;
  /** The bytes of the latest key and its value in a snapshot. */
  size = 0;
  readonly stats = new ValueStats();
  private readonly counter = new ByteWriter(() => {});
  private readonly values: ValueWriter;

  constructor(protected readonly target: Target) {
    this.values = new ValueWriter(new RdbOutput(this.counter), { target });
  }

  /** Finds `length` and `size` as cheaply as the value allows. */
  measureSize({ key, value }: Pick<Entry, 'key' | 'value'>): void {
    this.length = value.encoded ? value.encoded.skip() : measure(value, this.stats).length;
    this.size = key.length + this.storedSize(value);
  }

  protected storedSize(value: Value): number {
    if (value.encoded) return value.encoded.size;
    const before = this.counter.written;
    this.values.write(value);
    // Less the type byte.
    return this.counter.written - before - 1;
  }
}
