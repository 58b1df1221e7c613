import type { Int64 } from '../base/numbers/integers.js';

/** The engine's idea of time. Its owner sets it; it stands still during a command. */
export class Clock {
  /** Unix milliseconds. */
  now = 0;
  /** Whether keys and fields go when their time has passed. */
  expiring = false;
  /** On a replica, where only the primary removes them, keys whose time has passed stay but read as missing. */
  hidesExpired = false;
  /** The same for one command that must not change the data, as during CLIENT PAUSE. */
  sparesExpired = false;
  /** DEBUG SET-ALLOW-ACCESS-EXPIRED: nothing counts as expired. */
  showsExpired = false;
  /** While a log is replayed, every time is stored as given: an expiry that really happened is in the log itself. */
  replaying = false;
  /** The latest time that the log being replayed has stated, or 0. Unlike `now`, it depends on the bytes alone. */
  loggedTime = 0;
  /** How many expiries were given relative to now. In a log, the time that they were relative to is lost. */
  relativeTimes = 0;

  /** Whether something that expires at `time` counts as gone. */
  hasExpired(time: Int64): boolean {
    return (this.expiring || this.hidesExpired) && this.now > time && !this.showsExpired;
  }

  /** Whether setting an expiry of `time` should delete at once. */
  isAlreadyPast(time: Int64): boolean {
    return !this.replaying && time <= this.now;
  }

  /** The present time, for a relative expiry such as EX. It counts the use in `relativeTimes`. */
  relativeTimeBase(): number {
    this.relativeTimes++;
    return this.now;
  }
}
