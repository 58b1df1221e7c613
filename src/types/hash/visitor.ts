import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import type { Visitor } from '../../model/value.js';
export interface HashVisitor extends Visitor {
  hashField(field: Slice, value: Slice, expireAt?: Int64): void;
}
