import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import type { ValueStats } from '../../../model/value-stats.js';
import { LAYOUT, type RdbType } from '../layouts.js';
import { ARRAY_TAG } from '../values/array.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

export class ArrayEncoder extends ValueVisitor implements TypeEncoder {
  private hasCursorFlag = false;

  constructor(private readonly context: EncodingContext) {
    super();
  }

  rdbTypeFor(): RdbType {
    return LAYOUT.array;
  }

  write(value: Value, _layout: RdbType, { length }: ValueStats): void {
    this.context.output.length(length);
    this.hasCursorFlag = false;
    value.visit(this);
  }

  override arrayCursor(index: Int64): void {
    this.context.output.length(1);
    this.context.output.length(index);
    this.hasCursorFlag = true;
  }

  override arrayElement(index: Int64, element: Slice): void {
    const { output } = this.context;
    if (!this.hasCursorFlag) output.length(0);
    this.hasCursorFlag = true;
    output.length(index);
    output.length(ARRAY_TAG.string);
    output.string(element);
  }
}
