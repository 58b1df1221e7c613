import type { Profile } from '../../../model/profile.js';
import type { Target } from '../../../model/target.js';
import type { Thresholds } from '../../../model/thresholds.js';
import type { Value } from '../../../model/value.js';
import type { RdbLayout } from '../layouts.js';
import type { RdbOutput } from '../rdb-output.js';

export interface EncodingContext {
  readonly output: RdbOutput;
  readonly target: Target;
  readonly thresholds: Readonly<Thresholds>;
}

/** Writes the values of one type as the target itself would. A value may be visited more than once. */
export interface TypeEncoder {
  layoutFor(profile: Profile): RdbLayout;
  write(value: Value, layout: RdbLayout, profile: Profile): void;
}
