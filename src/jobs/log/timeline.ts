export interface Period {
  /** Unix milliseconds. */
  from: number;
  /** Its length in seconds. */
  seconds: number;
  writes: number;
}

const MAX_PERIODS = 24;
/**
 * The period lengths, in seconds. Each divides the next, so that periods can be merged. Beyond the last they double.
 */
const LENGTHS = [1, 5, 10, 30, 60, 300, 600, 1800, 3600, 10_800, 21_600, 43_200, 86_400];

/** Counts writes by period, with the shortest periods that keep their number small. */
export class Timeline {
  private seconds = LENGTHS[0];
  private writesByStart = new Map<number, number>();
  private earliest = Infinity;
  private latest = -Infinity;
  /** Consecutive writes mostly have the same timestamp, so they are counted here and added together. */
  private pendingTime = 0;
  private pendingWrites = 0;

  add(time: number): void {
    if (time !== this.pendingTime) this.flushPending();
    this.pendingTime = time;
    this.pendingWrites++;
  }

  /** From the first write to the last, quiet periods included. */
  periods(): Period[] {
    this.flushPending();
    const { seconds } = this;
    const periods: Period[] = [];
    for (let from = this.startOf(this.earliest); from <= this.latest; from += seconds * 1000) {
      periods.push({ from, seconds, writes: this.writesByStart.get(from) ?? 0 });
    }
    return periods;
  }

  private flushPending(): void {
    if (this.pendingWrites === 0) return;
    this.earliest = Math.min(this.earliest, this.pendingTime);
    this.latest = Math.max(this.latest, this.pendingTime);
    while (this.latest - this.startOf(this.earliest) >= MAX_PERIODS * this.seconds * 1000) this.lengthen();
    this.count(this.pendingTime, this.pendingWrites);
    this.pendingWrites = 0;
  }

  private lengthen(): void {
    const shorter = this.writesByStart;
    this.seconds = LENGTHS.find((length) => length > this.seconds) ?? 2 * this.seconds;
    this.writesByStart = new Map();
    for (const [start, writes] of shorter) this.count(start, writes);
  }

  private count(time: number, writes: number): void {
    const start = this.startOf(time);
    this.writesByStart.set(start, (this.writesByStart.get(start) ?? 0) + writes);
  }

  private startOf(time: number): number {
    return time - (time % (this.seconds * 1000));
  }
}
