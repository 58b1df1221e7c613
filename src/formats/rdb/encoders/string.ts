import type { Slice } from '../../../base/slice.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import { LAYOUT, type RdbType } from '../layouts.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

export class StringEncoder extends ValueVisitor implements TypeEncoder {
  constructor(private readonly context: EncodingContext) {
    super();
  }

  rdbTypeFor(): RdbType {
    return LAYOUT.string;
  }

  write(value: Value): void {
    value.visit(this);
  }

  override string(content: Slice): void {
    this.context.output.string(content);
  }
}
