import type { Slice } from '../../../bytes/slice.js';

/** The member is on loan, and the sorted set must not change during the call. */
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
  memoryUsage(): number;
}
