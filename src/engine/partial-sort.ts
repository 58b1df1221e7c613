export type Compare = (a: number, b: number) => number;

/** A range of indexes, from `start` up to but not including `end`. */
export interface Window {
  start: number;
  end: number;
}

const MIN_PARTITIONED = 7;
const MAX_MEDIAN_OF_THREE = 40;

/**
 * The quicksort of Bentley and McIlroy's "Engineering a Sort Function", which Redis uses for SORT with BY and LIMIT. It
 * is not stable and STORE keeps its order of ties, so its thresholds and exchanges must not change.
 */
class Quicksort {
  constructor(
    private readonly items: Uint32Array,
    private readonly compareItems: Compare,
  ) {}

  /** Sorts a short stretch. Divides a longer one, and returns the parts that are left to sort. */
  refine({ start, end }: Window): Window[] {
    if (end - start >= MIN_PARTITIONED) {
      this.swap(start, this.pivot(start, end));
      return this.partition(start, end);
    }
    for (let next = start + 1; next < end; next++) {
      for (let at = next; at > start && this.compare(at - 1, at) > 0; at--) this.swap(at - 1, at);
    }
    return [];
  }

  private pivot(start: number, end: number): number {
    const count = end - start;
    const middle = start + (count >>> 1);
    if (count === MIN_PARTITIONED) return middle;
    if (count <= MAX_MEDIAN_OF_THREE) return this.median(start, middle, end - 1);
    const step = count >>> 3;
    const around = (at: number): number => this.median(at - step, at, at + step);
    return this.median(around(start + step), around(middle), around(end - 1 - step));
  }

  private median(a: number, b: number, c: number): number {
    const isRising = this.compare(a, b) < 0;
    if (isRising ? this.compare(b, c) < 0 : this.compare(b, c) > 0) return b;
    return this.compare(a, c) < 0 === isRising ? c : a;
  }

  /** Divides around the item at `start`. Its equals gather at both ends, and then move to the middle. */
  private partition(start: number, end: number): Window[] {
    let lessStart = start + 1;
    let greaterEnd = end;
    let low = lessStart;
    for (let high = end - 1; low <= high; ) {
      const order = this.compare(low, start);
      if (order === 0) this.swap(lessStart++, low);
      if (order > 0) {
        for (; low <= high; high--) {
          const highOrder = this.compare(high, start);
          if (highOrder < 0) break;
          if (highOrder === 0) this.swap(high, --greaterEnd);
        }
        if (low > high) break;
        this.swap(low, high--);
      }
      low++;
    }
    this.exchangeEnds(start, lessStart, low);
    this.exchangeEnds(low, greaterEnd, end);
    return [
      { start, end: start + low - lessStart },
      { start: end - (greaterEnd - low), end },
    ];
  }

  /** Makes two neighbouring stretches change places, moving no more items than the shorter has. */
  private exchangeEnds(start: number, boundary: number, end: number): void {
    const count = Math.min(boundary - start, end - boundary);
    for (let moved = 0; moved < count; moved++) this.swap(start + moved, end - count + moved);
  }

  private compare(a: number, b: number): number {
    return this.compareItems(this.items[a], this.items[b]);
  }

  private swap(a: number, b: number): void {
    const item = this.items[a];
    this.items[a] = this.items[b];
    this.items[b] = item;
  }
}

/** A partial sort: afterwards `window` holds the items that a full sort would put there, in order. */
export function sortWindow(items: Uint32Array, window: Window, compare: Compare): void {
  const quicksort = new Quicksort(items, compare);
  const pending: Window[] = [{ start: 0, end: items.length }];
  for (let part = pending.pop(); part; part = pending.pop()) {
    if (part.start < window.end && part.end > window.start) pending.push(...quicksort.refine(part));
  }
}
