// The quicksort of Bentley and McIlroy's "Engineering a Sort Function" (1993). It is not stable, and a server uses it
// to apply COUNT, so it decides which of several places at one distance are stored.

const MIN_PARTITIONED = 7;
const MAX_FOR_THREE_SAMPLES = 40;

class PartialSort {
  constructor(
    private readonly order: Uint32Array,
    private readonly keys: readonly number[],
  ) {}

  sortFirst(count: number): void {
    const pending: [start: number, end: number][] = [[0, this.order.length]];
    for (let part = pending.pop(); part; part = pending.pop()) {
      const [start, end] = part;
      if (start >= count) continue;
      if (end - start < MIN_PARTITIONED) this.order.subarray(start, end).sort((a, b) => this.keys[a] - this.keys[b]);
      else {
        const { less, greater } = this.partition(start, end);
        pending.push([start, start + less], [end - greater, end]);
      }
    }
  }

  private key(at: number): number {
    return this.keys[this.order[at]];
  }

  private swap(a: number, b: number, count = 1): void {
    const { order } = this;
    for (let i = 0; i < count; i++) [order[a + i], order[b + i]] = [order[b + i], order[a + i]];
  }

  private median(a: number, b: number, c: number): number {
    const [first, second, third] = [this.key(a), this.key(b), this.key(c)];
    if (first < second ? second < third : second > third) return b;
    return first < second === first < third ? c : a;
  }

  private pivotAt(start: number, end: number): number {
    const length = end - start;
    const middle = start + (length >>> 1);
    if (length === MIN_PARTITIONED) return middle;
    const gap = length > MAX_FOR_THREE_SAMPLES ? length >>> 3 : 0;
    const around = (at: number): number => this.median(at - gap, at, at + gap);
    return this.median(around(start + gap), around(middle), around(end - 1 - gap));
  }

  /** Keys equal to the pivot gather at both ends, and then move to the middle. Counts the others. */
  private partition(start: number, end: number): { less: number; greater: number } {
    this.swap(start, this.pivotAt(start, end));
    const pivot = this.key(start);
    let [lessStart, left, right, greaterEnd] = [start + 1, start + 1, end - 1, end];
    while (left <= right) {
      if (this.key(left) < pivot) left++;
      else if (this.key(left) === pivot) this.swap(lessStart++, left++);
      else if (this.key(right) > pivot) right--;
      else if (this.key(right) === pivot) this.swap(--greaterEnd, right--);
      else this.swap(left++, right--);
    }
    const [less, greater] = [left - lessStart, greaterEnd - left];
    const fromStart = Math.min(lessStart - start, less);
    const fromEnd = Math.min(end - greaterEnd, greater);
    this.swap(start, left - fromStart, fromStart);
    this.swap(left, end - fromEnd, fromEnd);
    return { less, greater };
  }
}

/** The positions of the `count` least keys, in order. */
export function leastFirst(keys: readonly number[], count: number): Uint32Array {
  const order = Uint32Array.from(keys.keys());
  if (count >= keys.length) return order.sort((a, b) => keys[a] - keys[b]);
  new PartialSort(order, keys).sortFirst(count);
  return order.subarray(0, count);
}
