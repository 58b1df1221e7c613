import type { Warn } from '../../base/errors.js';
import type { ReadOptions } from '../../pipeline/open-data.js';
import type { Router } from '../../remote/router.js';
import type { Edits } from '../convert/edits.js';
import type { ConflictPolicy } from '../convert/merge.js';
import type { Capabilities } from './capabilities.js';
import type { Pushed } from './outcome.js';
import type { KeyWork } from './pipeline.js';

export interface PushOptions extends ReadOptions, Edits {
  /** For a key or a library that the server has: stop before writing (the default), `keep` its own, or `replace` it. */
  onConflict?: ConflictPolicy;
  /** Check everything and write nothing. It fails where a push would be refused. */
  dryRun?: boolean;
  /** Whether RESTORE may be used. True by default. */
  restore?: boolean;
  /** The server's version, such as `redis-7.4`. By default, the one that it reports. */
  target?: string;
  /** Write the rest even though the server cannot take all of the data. */
  allowLoss?: boolean;
  /** Go on, with a warning, when the server evicts keys. */
  allowEviction?: boolean;
}

/** Where a push goes, and the report that it fills in. */
export interface PushContext {
  router: Router;
  server: Capabilities;
  /** After `analyse`, what would happen. Once writing has begun, what has happened. */
  result: Pushed;
  options: PushOptions;
  /** Prefixes each warning with the source's name. */
  warn: Warn;
}

/** What differs between pushing a dataset and pushing a patch. */
export interface Pusher<Work extends KeyWork> {
  /** One of the keys to be written, so that probes pass an ACL that allows only some keys. */
  readonly sampleKey: Buffer;
  /** What to do after a push that has stopped part of the way. */
  readonly rerunHint: string;
  /**
   * Checks the source against the server without writing, and throws if the push must not begin. Returns the total size
   * of `keys`.
   */
  analyse(context: PushContext): Promise<number>;
  writeFunctions(context: PushContext): Promise<void>;
  /** One pass over the source. */
  keys(context: PushContext): Iterable<Work>;
  writeKey(context: PushContext, work: Work): Promise<void>;
}
