import { Slice } from '../../../base/slice.js';
import type { Structure } from '../../../engine/storage/cells.js';
import { NO_ROW, type Row } from '../../../engine/storage/dictionary.js';
import type { Bounds, Form, MemberVisitor, Span, Unordered } from './form.js';
import { RankTree } from './rank-tree.js';
import type { ScoredMembers } from './scored-members.js';

const probe = new Slice();

/** A big sorted set, which a server would keep as a skiplist. It adopts the members that it is made from. */
export class TreeForm implements Form, Structure {
  /** Built when first needed: a log often only writes to a key, and one sort is cheaper than keeping it in order. */
  private order: RankTree | undefined = undefined;

  constructor(readonly members: ScoredMembers) {}

  get length(): number {
    return this.members.table.size;
  }

  score(member: Slice): number | undefined {
    const row = this.members.table.find(member);
    return row === NO_ROW ? undefined : this.members.scores[row];
  }

  rank(member: Slice): number | undefined {
    const { members } = this;
    const own = members.table.find(member);
    if (own === NO_ROW) return undefined;
    const ownScore = members.scores[own];
    return this.tree.countWhile((row, score) =>
      score === ownScore ? members.compare(row, own) < 0 : score < ownScore,
    );
  }

  put(member: Slice, score: number): number | undefined {
    const row = this.members.rowFor(member);
    const previous = this.members.scores[row];
    if (previous === score) return previous;
    const isNew = Number.isNaN(previous);
    if (!isNew) this.order?.remove(row, previous);
    this.members.scores[row] = score;
    this.order?.insert(row, score);
    return isNew ? undefined : previous;
  }

  remove(member: Slice): boolean {
    const row = this.members.table.find(member);
    if (row !== NO_ROW) this.removeRow(row);
    return row !== NO_ROW;
  }

  removeSpan(span: Span): void {
    const rows = new Uint32Array(span.end - span.start);
    let count = 0;
    // From the top, so that each removal has less of its leaf to close up.
    this.tree.each(span, true, (row) => {
      rows[count++] = row;
    });
    for (const row of rows) this.removeRow(row);
  }

  span(bounds: Bounds): Span {
    const { table } = this.members;
    const start = this.tree.countWhile((row, score) => bounds.isBelow(table.key(row, probe), score));
    const end = this.tree.countWhile((row, score) => !bounds.isAbove(table.key(row, probe), score));
    return { start, end: Math.max(start, end) };
  }

  each(span: Span, descending: boolean, visit: MemberVisitor): void {
    const { table } = this.members;
    const member = new Slice();
    this.tree.each(span, descending, (row, score) => visit(table.key(row, member), score));
  }

  unordered(): Unordered {
    return { members: this.members.asSet, scoreAt: (slot) => this.members.scores[slot] };
  }

  memoryUsage(): number {
    return this.members.memoryUsage() + (this.order?.memoryUsage() ?? 0);
  }

  release(): void {
    this.members.table.clear();
  }

  private get tree(): RankTree {
    this.order ??= new RankTree(this.members);
    return this.order;
  }

  private removeRow(row: Row): void {
    this.order?.remove(row, this.members.scores[row]);
    this.members.table.remove(row);
  }
}
