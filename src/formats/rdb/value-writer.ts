import type { Slice } from '../../base/slice.js';
import { RDB_OPCODE_KEY_META } from '../../encoding/rdb/constants.js';
import type { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import type { Target } from '../../model/target.js';
import { DEFAULT_THRESHOLDS, type Thresholds } from '../../model/thresholds.js';
import { type EncodedValue, type RdbType, retained, type Value, type ValueType } from '../../model/value.js';
import { ValueStats } from '../../model/value-stats.js';
import { coreOf, forEachType, measure } from '../../types/core-registry.js';
import { RDB_TYPE_STRING } from '../../types/string/core.js';
import type { EncodingContext, TypeEncoder } from '../../types/type-core.js';
import { codeOf, versionHas } from './dialects.js';

export interface EncodingOptions {
  target: Target;
  /** Copy a stored value whenever the target knows its RDB type. It is for values that the target itself wrote. */
  keepEncodings?: boolean;
  thresholds?: Readonly<Thresholds>;
}

/** Writes values in RDB form. They must hold nothing that the target cannot: see `fitToTarget`. */
export class ValueWriter {
  private readonly encoders: Readonly<Record<ValueType, TypeEncoder | undefined>>;
  private readonly stats = new ValueStats();

  constructor(
    private readonly output: RdbOutput,
    private readonly options: EncodingOptions,
  ) {
    const { target, thresholds = DEFAULT_THRESHOLDS } = options;
    const context: EncodingContext = { output, target, thresholds };
    this.encoders = forEachType((type) => coreOf(type).createEncoder?.(context));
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
      this.begin(encoded.rdbType, key);
      encoded.copyTo(this.output.out);
      return;
    }
    const repeatable = retained(value);
    const rdbType = encoder.rdbTypeFor(measure(repeatable, this.stats));
    this.begin(rdbType, key);
    encoder.write(repeatable, rdbType, this.stats);
  }

  private canCopy({ rdbType }: EncodedValue): boolean {
    const { target, keepEncodings } = this.options;
    if (!rdbType.selfContained || !versionHas(target.rdbVersion, rdbType)) return false;
    // A string would come out no better.
    return keepEncodings || rdbType === RDB_TYPE_STRING || rdbType.mustBeCopied;
  }

  private begin(rdbType: RdbType, key: Slice | undefined): void {
    this.output.out.byte(codeOf(rdbType, this.options.target.rdbVersion));
    if (key) this.output.string(key);
  }
}
