import type { Int64 } from '../../../bytes/integers.js';
import type { Slice } from '../../../bytes/slice.js';
import type { Profile } from '../../../model/profile.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import { LAYOUT, type RdbLayout } from '../layouts.js';
import { ARRAY_TAG } from '../values/array.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

export class ArrayEncoder extends ValueVisitor implements TypeEncoder {
  private hasCursorFlag = false;

  constructor(private readonly context: EncodingContext) {
    super();
  }

  layoutFor(): RdbLayout {
    return LAYOUT.array;
  }

  write(value: Value, _layout: RdbLayout, { length }: Profile): void {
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
