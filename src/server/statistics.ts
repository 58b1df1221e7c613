/** Limits INFO's errorstats, since scripts can make up any number of error codes. */
const MAX_ERROR_CODES = 128;

/** The commands that were slow, as INFO totals them. */
export class SlowTotals {
  count = 0;
  milliseconds = 0;
  longest = 0;

  add(milliseconds: number, count = 1, longest = milliseconds): void {
    this.count += count;
    this.milliseconds += milliseconds;
    this.longest = Math.max(this.longest, longest);
  }
}

/** The counters that INFO shows and CONFIG RESETSTAT clears. */
export class Statistics {
  connections = 0;
  rejectedConnections = 0;
  commands = 0;
  bytesIn = 0;
  bytesOut = 0;
  hits = 0;
  misses = 0;
  expiredKeys = 0;
  expiredFields = 0;
  /** The share of those two that the active expire cycle removed. */
  activelyExpiredKeys = 0;
  activelyExpiredFields = 0;
  expiryTimeouts = 0;
  evictedKeys = 0;
  inputLimitDisconnections = 0;
  outputLimitDisconnections = 0;
  fullSyncs = 0;
  partialSyncs = 0;
  refusedPartialSyncs = 0;
  errors = 0;
  readonly slow = new SlowTotals();
  readonly errorsByCode = new Map<string, number>();

  countError(message: string): void {
    this.errors++;
    const code = /^(\S{1,32}) /.exec(message)?.[1] ?? 'ERR';
    const count = this.errorsByCode.get(code) ?? 0;
    if (count > 0 || this.errorsByCode.size < MAX_ERROR_CODES) this.errorsByCode.set(code, count + 1);
  }
}
