import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import type { RdbType, Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import type { EncodingContext, TypeEncoder } from '../type-core.js';
import { ARRAY_TAG, type ArrayVisitor, RDB_TYPE_ARRAY } from './rdb-types.js';

export class ArrayEncoder implements TypeEncoder<ArrayVisitor>, ArrayVisitor {
  private hasCursorFlag = false;

  constructor(private readonly context: EncodingContext) {}

  rdbTypeFor(): RdbType {
    return RDB_TYPE_ARRAY;
  }

  write(value: Value<ArrayVisitor>, _rdbType: RdbType, { length }: ValueStats): void {
    this.context.output.length(length);
    this.hasCursorFlag = false;
    value.visit(this);
  }

  arrayCursor(index: Int64): void {
    this.context.output.length(1);
    this.context.output.length(index);
    this.hasCursorFlag = true;
  }

  arrayElement(index: Int64, element: Slice): void {
    const { output } = this.context;
    if (!this.hasCursorFlag) output.length(0);
    this.hasCursorFlag = true;
    output.length(index);
    output.length(ARRAY_TAG.string);
    output.string(element);
  }
}
