import type { RdbOutput } from '../../../encoding/rdb/rdb-output.js';
import type { Target } from '../../../model/target.js';
import type { Thresholds } from '../../../model/thresholds.js';
import type { Value } from '../../../model/value.js';
import type { ValueStats } from '../../../model/value-stats.js';
import type { RdbType } from '../layouts.js';

export interface EncodingContext {
  readonly output: RdbOutput;
  readonly target: Target;
  readonly thresholds: Readonly<Thresholds>;
}

/** Writes the values of one type as the target itself would. A value may be visited more than once. */
export interface TypeEncoder {
  rdbTypeFor(stats: ValueStats): RdbType;
  write(value: Value, layout: RdbType, stats: ValueStats): void;
}
