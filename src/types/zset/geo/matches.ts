import type { Slice } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import { sortWindow } from '../../../engine/partial-sort.js';
import { type Form, someMember } from '../live/form.js';
import { coverage } from './coverage.js';
import { pointOf } from './geohash.js';
import type { Shape } from './shapes.js';

export type Order = 'asc' | 'desc' | 'found';

/** The members inside a shape, numbered as they were found. */
export class Matches {
  readonly scores: number[] = [];
  /** In metres. */
  readonly distances: number[] = [];
  private readonly names = new ByteWriter();
  private readonly nameStarts = [0];

  /** Stops searching at `limit` matches. */
  constructor(set: Form, shape: Shape, limit: number) {
    const consider = (member: Slice, score: number): boolean => {
      const distance = shape.measure(pointOf(score));
      if (distance !== undefined) this.add(member, score, distance);
      return this.scores.length >= limit;
    };
    coverage(shape).some((bounds) => someMember(set, set.span(bounds, false), false, consider));
  }

  member(match: number, into: Slice): Slice {
    return into.point(this.names.bytes, this.nameStarts[match], this.nameStarts[match + 1]);
  }

  /** The numbers of the first `count` matches in an order. */
  first(count: number, order: Order): Uint32Array {
    const { distances } = this;
    if (order === 'found') return Uint32Array.from(distances.keys()).subarray(0, count);
    return leastFirst(order === 'asc' ? distances : distances.map((distance) => -distance), count);
  }

  private add(member: Slice, score: number, distance: number): void {
    this.names.slice(member);
    this.nameStarts.push(this.names.length);
    this.scores.push(score);
    this.distances.push(distance);
  }
}

/**
 * The positions of the `count` smallest keys, in order. With COUNT a server uses an unstable partial sort, which
 * decides ties.
 */
function leastFirst(keys: readonly number[], count: number): Uint32Array {
  const order = Uint32Array.from(keys.keys());
  const compare = (a: number, b: number): number => keys[a] - keys[b];
  if (count >= keys.length) return order.sort(compare);
  sortWindow(order, { start: 0, end: count }, compare);
  return order.subarray(0, count);
}
