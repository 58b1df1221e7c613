// Checks the option names that the library's functions are given. JavaScript ignores a property that nothing reads, so
// a misspelt `exclude` would otherwise export everything.

import { UsageError } from '../base/errors.js';
import { isRelativeTime, parseTime } from '../base/time.js';
import type { ConvertOptions } from '../jobs/convert/convert.js';
import type { DiffOptions } from '../jobs/diff/diff.js';
import type { MomentOptions } from '../jobs/diff/sides.js';
import type { InspectOptions } from '../jobs/inspect/inspect.js';
import type { KeysOptions } from '../jobs/keys/keys.js';
import type { LogStatsOptions } from '../jobs/log/log-stats.js';
import type { MemoryOptions } from '../jobs/memory/memory.js';
import type { FollowOptions } from '../jobs/pull/follow.js';
import type { PullOptions } from '../jobs/pull/pull.js';
import type { PushOptions } from '../jobs/push/push.js';
import type { RepairOptions } from '../jobs/repair/repair.js';
import type { RevertOptions } from '../jobs/revert/revert.js';
import type { RewriteOptions } from '../jobs/rewrite/rewrite.js';
import type { SplitOptions } from '../jobs/split/split.js';
import type { VerifyOptions } from '../jobs/verify/verify.js';
import type { ServeOptions } from '../server/start-server.js';

/** What every function takes. */
export interface Abortable {
  /** Stops the job, which then rejects with the signal's reason and leaves no output. */
  signal?: AbortSignal;
}

type KeysOfEach<T> = T extends unknown ? keyof T : never;

type OptionName = KeysOfEach<
  | ConvertOptions
  | DiffOptions
  | FollowOptions
  | InspectOptions
  | KeysOptions
  | LogStatsOptions
  | MemoryOptions
  | MomentOptions
  | PullOptions
  | PushOptions
  | RepairOptions
  | RevertOptions
  | RewriteOptions
  | ServeOptions
  | SplitOptions
  | VerifyOptions
>;

/** The options that select part of the data. */
export const FILTERS = [
  'db',
  'match',
  'exclude',
  'regex',
  'type',
  'slots',
  'dropModules',
  'until',
  'before',
  'skip',
  'skipCommands',
  'keysFrom',
  'ttl',
  'minTtl',
  'maxTtl',
  'minSize',
  'maxSize',
  'minLength',
] as const;

/** The options that change keys on their way to the output. */
export const EDITS = ['mapDb', 'renamePrefix', 'dropExpiry'] as const;

const OTHERS = [
  'allowEviction',
  'allowLoss',
  'allowTruncated',
  'apply',
  'baseline',
  'buffer',
  'byDb',
  'byPath',
  'changes',
  'check',
  'clock',
  'cluster',
  'command',
  'config',
  'decode',
  'depth',
  'dir',
  'dryRun',
  'expiryTolerance',
  'force',
  'from',
  'grace',
  'groupBy',
  'host',
  'identity',
  'ignoreCase',
  'ignoreExpiry',
  'inPlace',
  'jemalloc',
  'keep',
  'key',
  'maxAge',
  'maxChanges',
  'maxMemory',
  'maxShrink',
  'minKeys',
  'nodes',
  'numbers',
  'onConflict',
  'onFold',
  'onProgress',
  'onSync',
  'onWarning',
  'output',
  'password',
  'patch',
  'path',
  'perShard',
  'port',
  'preamble',
  'preferReplica',
  'primaryPassword',
  'raw',
  'recipient',
  'recipientsFile',
  'replay',
  'replicaof',
  'requireChecksum',
  'restore',
  'retries',
  'salvage',
  'saveUndo',
  'scan',
  'separator',
  'setrange',
  'settings',
  'shards',
  'shipEvery',
  'signal',
  'since',
  'socket',
  'sort',
  'target',
  'timeout',
  'tlsCa',
  'tlsCert',
  'tlsKey',
  'tlsServername',
  'to',
  'top',
  'user',
  'wholeLists',
  'writable',
] as const;

type Listed = (typeof FILTERS | typeof EDITS | typeof OTHERS)[number];
type Unlisted = Exclude<OptionName, Listed>;

/** The compiler names any option that is missing from these lists. */
const NAMES: readonly string[] & Record<Unlisted, 'unlisted'> = [...FILTERS, ...EDITS, ...OTHERS];

/** Normalises a name for the "Did you mean" hint, by dropping letter case, punctuation and a plural. */
const stemOf = (name: string): string => name.toLowerCase().replace(/[^a-z]|e?s$|e$/g, '');

function unknownOption(name: string): UsageError {
  const meant = NAMES.find((known) => stemOf(known) === stemOf(name));
  const hint = meant ? `Did you mean "${meant}"?` : 'Options are named as the flags are, in camel case.';
  return new UsageError(`there is no option "${name}"`, { hint });
}

/** Replaces relative times by dates, so that all steps of a job use one moment. */
function withFixedTimes<Options extends object>(options: Options): Options {
  const relative = Object.entries(options).filter(
    ([name, value]) =>
      (name === 'until' || name === 'since' || (name === 'clock' && value !== 'now')) && isRelativeTime(value),
  );
  if (relative.length === 0) return options;
  return { ...options, ...Object.fromEntries(relative.map(([name, value]) => [name, new Date(parseTime(value))])) };
}

/**
 * Returns `options` with their times fixed, or throws for a name that no function takes. One object may serve several functions, so an option
 * of another function is ignored, unless it is in `refused`: ignoring those would write more, or other data, than was
 * asked for.
 */
export function checked<Options extends object>(
  options: Options,
  refused: readonly Exclude<Listed, keyof Options>[] = [],
): Options {
  if (typeof options !== 'object' || options === null) throw new UsageError('the options must be an object');
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!NAMES.includes(name)) throw unknownOption(name);
    if (refused.some((other) => other === name)) throw new UsageError(`this function has no option "${name}"`);
  }
  const { signal } = options as Abortable;
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw new UsageError('the option signal takes an AbortSignal', { hint: "Pass an AbortController's `signal`." });
  }
  return withFixedTimes(options);
}
