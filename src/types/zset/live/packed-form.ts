import { formatDouble, parseDouble } from '../../../base/numbers/doubles.js';
import { Slice } from '../../../base/slice.js';
import { elementAt, integerAt, nextElement, previousElement } from '../../../encoding/packed/listpack.js';
import type { Cell, Cells } from '../../../engine/storage/cells.js';
import { FIRST, Listpack, NOT_FOUND, type Position } from '../../../engine/storage/listpack.js';
import { PackedMembers } from '../../set/live/packed-members.js';
import type { Bounds, Form, MemberVisitor, Span, Unordered } from './form.js';

const scoreText = new Slice();
const probe = new Slice();
const whole = new Slice();

function scoreAt(bytes: Buffer, at: number): number {
  const integer = integerAt(bytes, at);
  if (integer === undefined) return parseDouble(elementAt(bytes, at, scoreText));
  return typeof integer === 'number' ? integer : Number(integer);
}

/** A small sorted set: one listpack of member, score, member, score, in order. */
export class PackedForm implements Form {
  private readonly pack: Listpack;

  constructor(
    private readonly cells: Cells,
    cell: Cell,
  ) {
    this.pack = new Listpack(cells, cell);
  }

  get length(): number {
    return this.pack.count / 2;
  }

  score(member: Slice): number | undefined {
    const at = this.pack.find(member, 2);
    return at === NOT_FOUND ? undefined : this.scoreOf(at);
  }

  rank(member: Slice): number | undefined {
    const found = this.pack.find(member, 2);
    if (found === NOT_FOUND) return undefined;
    let rank = 0;
    for (let at = FIRST; at < found; at = this.pack.seek(at, 2)) rank++;
    return rank;
  }

  put(member: Slice, score: number): number | undefined {
    const at = this.pack.find(member, 2);
    const previous = at === NOT_FOUND ? undefined : this.scoreOf(at);
    if (previous === score) return previous;
    if (at !== NOT_FOUND) this.pack.remove(at, 2);
    this.insert(this.placeFor(member, score), member, packedScore(score));
    return previous;
  }

  /** Adds a member that comes after all the others. */
  append(member: Slice, score: number): void {
    this.insert(this.pack.end, member, score);
  }

  remove(member: Slice): boolean {
    const at = this.pack.find(member, 2);
    if (at !== NOT_FOUND) this.pack.remove(at, 2);
    return at !== NOT_FOUND;
  }

  removeSpan({ start, end }: Span): void {
    this.pack.remove(this.pack.seek(FIRST, 2 * start), 2 * (end - start));
  }

  span(bounds: Bounds, descending: boolean): Span {
    const { length } = this;
    // For each rank, whether its member is out of bounds on that side.
    const below: boolean[] = [];
    const above: boolean[] = [];
    this.each({ start: 0, end: length }, false, (member, score) => {
      below.push(bounds.isBelow(member, score));
      above.push(bounds.isAbove(member, score));
    });
    if (length === 0 || below[length - 1] || above[0]) return { start: 0, end: 0 };
    if (descending) {
      const end = above.lastIndexOf(false) + 1;
      return { start: below.lastIndexOf(true, end - 1) + 1, end };
    }
    const start = below.indexOf(false);
    const end = above.indexOf(true, start);
    return { start, end: end < 0 ? length : end };
  }

  each({ start, end }: Span, descending: boolean, visit: MemberVisitor): void {
    const { pack } = this;
    const member = new Slice();
    let at = descending ? pack.seek(pack.end, 2 * (end - this.length)) : pack.seek(FIRST, 2 * start);
    for (let rank = start; rank < end; rank++) {
      if (descending) at = pack.seek(at, -2);
      visit(pack.read(at, member), this.scoreOf(at));
      if (!descending) at = pack.seek(at, 2);
    }
  }

  unordered(): Unordered {
    return { members: new PackedMembers(this.cells, this.pack.cell, 2), scoreAt: (slot) => this.scoreOf(slot) };
  }

  memoryUsage(): number {
    return this.cells.capacity(this.pack.cell);
  }

  private scoreOf(memberAt: Position): number {
    const { bytes, start } = this.pack.contents(whole);
    return scoreAt(bytes, nextElement(bytes, start + memberAt));
  }

  /** Searches from the end, since scores are often times or counters, which arrive in order. */
  private placeFor(member: Slice, score: number): Position {
    const { bytes, start } = this.pack.contents(whole);
    let place = start + this.pack.end;
    while (place > start + FIRST) {
      const otherScoreAt = previousElement(bytes, place);
      const otherAt = previousElement(bytes, otherScoreAt);
      const other = scoreAt(bytes, otherScoreAt);
      if (other < score || (other === score && elementAt(bytes, otherAt, probe).compare(member) < 0)) break;
      place = otherAt;
    }
    return place - start;
  }

  private insert(at: Position, member: Slice, score: number): void {
    const isInteger = Number.isSafeInteger(score) && !Object.is(score, -0);
    this.pack.insertPair(at, member, isInteger ? score : scoreText.assignLatin1(formatDouble(score)));
  }
}

/** A server packs -0 as the integer 0. */
export function packedScore(score: number): number {
  return score === 0 ? 0 : score;
}
