import { Slice } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import type { Value } from '../../../model/value.js';
import { withRoomFor } from '../../../runtime/columns.js';
import type { ListVisitor } from '../../../types/list/rdb-types.js';

const left = new Slice();
const right = new Slice();

/** Copies of some strings, end to end in one buffer. As a value, it is a list of them. */
export class StringList implements Value<ListVisitor> {
  readonly type = 'list';
  length = 0;
  private readonly content = new ByteWriter();
  /** Where each string starts, and then where the last one ends. */
  private bounds = new Float64Array(8);

  push(string: Slice): void {
    this.content.slice(string);
    this.bounds = withRoomFor(this.bounds, ++this.length);
    this.bounds[this.length] = this.content.length;
  }

  at(index: number, into: Slice): Slice {
    return into.point(this.content.bytes, this.bounds[index], this.bounds[index + 1]);
  }

  /** Orders two of the strings by their bytes. */
  compare(a: number, b: number): number {
    return this.at(a, left).compare(this.at(b, right));
  }

  visit(visitor: ListVisitor): void {
    const element = new Slice();
    for (let index = 0; index < this.length; index++) visitor.listElement(this.at(index, element));
  }
}
