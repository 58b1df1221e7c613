export const DEFAULT_TOP = 10;

/** Keeps the items with the highest ranks, in memory for twice as many. Of equal ranks, the earlier wins. */
export class TopList<T> {
  private ranked: { rank: number; item: T }[] = [];
  private threshold: number | undefined;

  constructor(private readonly limit: number) {}

  /** Whether an item of this rank could be among the top, so that the caller can avoid building the others. */
  wants(rank: number): boolean {
    return this.threshold === undefined || rank > this.threshold;
  }

  add(rank: number, item: T): void {
    if (this.ranked.push({ rank, item }) >= 2 * this.limit) this.prune();
  }

  /** Highest first. */
  items(): T[] {
    this.prune();
    return this.ranked.map(({ item }) => item);
  }

  private prune(): void {
    this.ranked = this.ranked.sort((a, b) => b.rank - a.rank || 0).slice(0, this.limit);
    if (this.ranked.length === this.limit) this.threshold = this.ranked.at(-1)?.rank ?? Infinity;
  }
}
