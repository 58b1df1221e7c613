import { type Int64, readUint64BE } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { Structure } from '../../../engine/storage/cells.js';
import { NO_ROW, type Row } from '../../../engine/storage/dictionary.js';
import type { Heap } from '../../../engine/storage/heap.js';
import { type Span, someMember } from '../../zset/live/form.js';
import { ScoredMembers } from '../../zset/live/scored-members.js';
import { TreeForm } from '../../zset/live/tree-form.js';

/** The element is borrowed, and the array must not change during the call. */
export type ElementVisitor = (index: Int64, element: Slice) => void;

const key = new Slice();
const stored = new Slice();

function keyFor(index: Int64): Slice {
  const bytes = key.reserve(8);
  if (typeof index === 'bigint') bytes.writeBigUInt64BE(index);
  else {
    bytes.writeUInt32BE(Math.floor(index / 2 ** 32));
    bytes.writeUInt32BE(index >>> 0, 4);
  }
  return key;
}

function indexIn({ bytes, start }: Slice): Int64 {
  return readUint64BE(bytes, start);
}

/**
 * An array's content, kept as a sorted set whose members carry values. A member is an index in big-endian bytes, and
 * its score the nearest double, so the bytes settle the order where the score cannot. Holes take no memory or time.
 */
export class Slots implements Structure {
  /** The index that an insert last wrote to. */
  cursor: Int64 | undefined = undefined;
  private readonly indexes: TreeForm;

  constructor(heap: Heap) {
    this.indexes = new TreeForm(new ScoredMembers(heap));
  }

  get count(): number {
    return this.indexes.length;
  }

  /** The highest index in use, or -1. */
  get lastIndex(): Int64 {
    let last: Int64 = -1;
    this.indexes.each({ start: this.count - 1, end: this.count }, true, (member) => {
      last = indexIn(member);
    });
    return last;
  }

  /** The element is borrowed until the next call. */
  get(index: Int64): Slice | undefined {
    const row = this.rowOf(keyFor(index));
    return row === NO_ROW ? undefined : this.indexes.members.table.value(row, stored);
  }

  set(index: Int64, element: Slice): void {
    const member = keyFor(index);
    this.indexes.put(member, Number(index));
    this.indexes.members.table.put(member, element);
  }

  remove(index: Int64): boolean {
    return this.indexes.remove(keyFor(index));
  }

  /** Removes the elements from one index to another, given in either order, and counts them. */
  removeBetween(from: Int64, to: Int64): number {
    const span = this.spanBetween(from, to);
    this.indexes.removeSpan(span);
    return span.end - span.start;
  }

  /** Visits the elements from one index to another, in either direction, until `isDone` says so after one. */
  scan(from: Int64, to: Int64, visit: ElementVisitor, isDone: () => boolean = () => false): void {
    const { table } = this.indexes.members;
    someMember(this.indexes, this.spanBetween(from, to), from > to, (member) => {
      visit(indexIn(member), table.value(this.rowOf(member), stored));
      return isDone();
    });
  }

  memoryUsage(): number {
    return this.indexes.memoryUsage();
  }

  release(): void {
    this.indexes.release();
  }

  private rowOf(member: Slice): Row {
    return this.indexes.members.table.find(member);
  }

  private spanBetween(from: Int64, to: Int64): Span {
    const [low, high] = from < to ? [from, to] : [to, from];
    return this.indexes.span({
      isBelow: (member) => indexIn(member) < low,
      isAbove: (member) => indexIn(member) > high,
    });
  }
}
