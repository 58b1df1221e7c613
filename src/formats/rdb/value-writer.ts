import type { Slice } from '../../base/slice.js';
import { RDB_OPCODE_KEY_META } from '../../encoding/rdb/constants.js';
import type { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import type { Target } from '../../model/target.js';
import { DEFAULT_THRESHOLDS, type Thresholds } from '../../model/thresholds.js';
import { type EncodedValue, retained, type Value, type ValueType } from '../../model/value.js';
import { ValueStats } from '../../model/value-stats.js';
import { ArrayEncoder } from './encoders/array.js';
import type { EncodingContext, TypeEncoder } from './encoders/encoder.js';
import { HashEncoder } from './encoders/hash.js';
import { ListEncoder } from './encoders/list.js';
import { SetEncoder } from './encoders/set.js';
import { SortedSetEncoder } from './encoders/sorted-set.js';
import { StreamEncoder } from './encoders/stream.js';
import { StringEncoder } from './encoders/string.js';
import { codeOf, hasMemberExpiry, LAYOUT, type RdbType, rdbTypeById, versionHas } from './layouts.js';

export interface EncodingOptions {
  target: Target;
  /** Copy a stored value whenever the target knows its layout. It is for values that the target itself wrote. */
  keepEncodings?: boolean;
  thresholds?: Readonly<Thresholds>;
}

/** Writes values in RDB form. They must hold nothing that the target cannot: see `fitToTarget`. */
export class ValueWriter {
  private readonly encoders: Partial<Record<ValueType, TypeEncoder>>;
  private readonly stats = new ValueStats();

  constructor(
    private readonly output: RdbOutput,
    private readonly options: EncodingOptions,
  ) {
    const { target, thresholds = DEFAULT_THRESHOLDS } = options;
    const context: EncodingContext = { output, target, thresholds };
    this.encoders = {
      string: new StringEncoder(context),
      list: new ListEncoder(context),
      set: new SetEncoder(context),
      zset: new SortedSetEncoder(context),
      hash: new HashEncoder(context),
      stream: new StreamEncoder(context),
      array: new ArrayEncoder(context),
    };
  }

  /** Writes the key's metadata, the type byte, the key and the value, of those that there are. */
  write(value: Value, key?: Slice, metadata?: Buffer): void {
    if (metadata) {
      this.output.out.byte(RDB_OPCODE_KEY_META);
      this.output.out.buffer(metadata);
    }
    const encoder = this.encoders[value.type];
    if (!encoder || (value.encoded && this.canCopy(value.encoded))) {
      const encoded = value.encoded as EncodedValue;
      this.begin(rdbTypeById(encoded.layout.id), key);
      encoded.copyTo(this.output.out);
      return;
    }
    const repeatable = retained(value);
    const layout = encoder.rdbTypeFor(this.stats.measure(repeatable));
    this.begin(layout, key);
    encoder.write(repeatable, layout, this.stats);
  }

  private canCopy(encoded: EncodedValue): boolean {
    const layout = rdbTypeById(encoded.layout.id);
    const { target, keepEncodings } = this.options;
    if (!layout.selfContained || !versionHas(target.rdbVersion, layout)) return false;
    // A string would come out no better, and member expiries have no encoder.
    return keepEncodings || layout === LAYOUT.string || hasMemberExpiry(encoded);
  }

  private begin(layout: RdbType, key: Slice | undefined): void {
    this.output.out.byte(codeOf(layout, this.options.target.rdbVersion));
    if (key) this.output.string(key);
  }
}
