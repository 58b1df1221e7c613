import type { Gap } from '../../formats/aof/annotations.js';

/** An idle primary pings every 10 seconds. After a longer silence, nothing shows that the link is alive. */
const MAX_SILENCE_MILLISECONDS = 15_000;
/** `awake` is called each second. A longer pause means that this process was suspended while the primary went on. */
const MAX_PAUSE_MILLISECONDS = 3000;

/** Tracks up to when a follower has recorded all of its primary's writes. Times are Unix milliseconds. */
export class Coverage {
  private heardAt: number | undefined;
  private awakeAt: number | undefined;

  /** `recordedUntil` is the log's last timestamp. */
  constructor(recordedUntil: number | undefined) {
    this.heardAt = this.awakeAt = recordedUntil;
  }

  /** Call when the replication link comes up. Returns the period without a link, unless this is the log's start. */
  linked(now: number): Gap | undefined {
    const { heardAt, awakeAt } = this;
    this.heardAt = this.awakeAt = now;
    if (heardAt === undefined || awakeAt === undefined) return undefined;
    return { from: awakeAt - heardAt > MAX_SILENCE_MILLISECONDS ? heardAt : awakeAt, to: now };
  }

  /**
   * Call each second while the link is up. Returns the pause since the last call, if it was long enough to be a gap.
   */
  awake(now: number): Gap | undefined {
    const { awakeAt = now } = this;
    this.awakeAt = now;
    return now - awakeAt > MAX_PAUSE_MILLISECONDS ? { from: awakeAt, to: now } : undefined;
  }

  /** Call when anything arrives from the primary. */
  heard(now: number): void {
    this.heardAt = now;
  }

  isPrimaryAlive(now: number): boolean {
    return now - (this.heardAt ?? now) <= MAX_SILENCE_MILLISECONDS;
  }
}
