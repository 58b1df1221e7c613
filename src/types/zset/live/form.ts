import type { Slice } from '../../../base/slice.js';
import type { Members, Slot } from '../../common/members.js';

/** The member is borrowed, and the sorted set must not change during the call. */
export type MemberVisitor = (member: Slice, score: number) => void;

/** The ranks from `start` up to, but without, `end`. */
export interface Span {
  start: number;
  end: number;
}

/** A range of scores or of members. */
export interface Bounds {
  isBelow(member: Slice, score: number): boolean;
  isAbove(member: Slice, score: number): boolean;
}

/** Members in any order, for reading only, with their scores. */
export interface Unordered {
  members: Members;
  scoreAt(slot: Slot): number;
}

/** What both encodings do. Members are ordered by score and then by their bytes, and ranked from 0. */
export interface Form {
  readonly length: number;
  score(member: Slice): number | undefined;
  rank(member: Slice): number | undefined;
  /** Adds the member or changes its score, and returns the score that it had. */
  put(member: Slice, score: number): number | undefined;
  remove(member: Slice): boolean;
  removeSpan(span: Span): void;
  /** The members within bounds. The end that is searched from matters only for bounds that disagree with the order. */
  span(bounds: Bounds, descending: boolean): Span;
  each(span: Span, descending: boolean, visit: MemberVisitor): void;
  unordered(): Unordered;
  memoryUsage(): number;
}

/** Up to `count` ranks of a span, after its first `offset`. A negative count means all, and a negative offset none. */
export function limited({ start, end }: Span, descending: boolean, offset: number, count: number): Span {
  const available = offset < 0 ? 0 : end - start - offset;
  if (available <= 0) return { start: 0, end: 0 };
  const taken = count < 0 ? available : Math.min(count, available);
  const first = descending ? end - offset - taken : start + offset;
  return { start: first, end: first + taken };
}

const SEARCH_BATCH = 128;

/** Tests the members of a span in turn until one passes, and says whether one did. */
export function someMember(
  form: Form,
  span: Span,
  descending: boolean,
  passes: (member: Slice, score: number) => boolean,
): boolean {
  let found = false;
  const test: MemberVisitor = (member, score) => {
    found ||= passes(member, score);
  };
  for (let done = 0; !found && done < span.end - span.start; done += SEARCH_BATCH) {
    form.each(limited(span, descending, done, SEARCH_BATCH), descending, test);
  }
  return found;
}
