/** Counters that can be added up. */
export type Tally<T> = Record<keyof T, number>;

export function addTally<T extends Tally<T>>(sum: T, part: T): void {
  for (const name in sum) (sum[name] as number) += part[name];
}

/** A map of counters that caches the latest lookup, since consecutive keys mostly have the same type or database. */
export class TallyMap<Name, T> {
  private readonly tallies = new Map<Name, T>();
  private latestName: Name | undefined = undefined;
  private latest: T | undefined = undefined;

  constructor(private readonly emptyTally: () => T) {}

  of(name: Name): T {
    if (this.latest && name === this.latestName) return this.latest;
    this.latestName = name;
    this.latest = this.tallies.get(name);
    if (this.latest) return this.latest;
    this.latest = this.emptyTally();
    this.tallies.set(name, this.latest);
    return this.latest;
  }

  entries(): [Name, T][] {
    return [...this.tallies];
  }
}
