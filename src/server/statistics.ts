/** Limits INFO's errorstats, since scripts can make up any number of error codes. */
const MAX_ERROR_CODES = 128;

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
  expiryTimeouts = 0;
  evictedKeys = 0;
  inputLimitDisconnections = 0;
  outputLimitDisconnections = 0;
  fullSyncs = 0;
  partialSyncs = 0;
  refusedPartialSyncs = 0;
  errors = 0;
  readonly errorsByCode = new Map<string, number>();

  countError(message: string): void {
    this.errors++;
    const code = /^(\S{1,32}) /.exec(message)?.[1] ?? 'ERR';
    const count = this.errorsByCode.get(code) ?? 0;
    if (count > 0 || this.errorsByCode.size < MAX_ERROR_CODES) this.errorsByCode.set(code, count + 1);
  }
}
