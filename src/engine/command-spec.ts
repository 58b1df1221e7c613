import type { Slice } from '../base/slice.js';
import type { Since } from '../model/server-version.js';

/** A command's `argv`, its name first. The slices are borrowed for the length of the call. */
export type Args = readonly Slice[];

/** As `COMMAND INFO` lists them. */
export type CommandFlag =
  | 'write'
  | 'readonly'
  | 'denyoom'
  | 'fast'
  | 'blocking'
  | 'admin'
  | 'pubsub'
  | 'noscript'
  | 'loading'
  | 'stale'
  | 'may_replicate'
  | 'no_auth'
  | 'no_multi'
  | 'allow_busy'
  | 'skip_monitor'
  | 'skip_slowlog';

/** The positions of a command's keys. A negative `last` counts from the end. */
export type KeyRange = readonly [first: number, last: number, step: number];

export const FIRST_KEY: KeyRange = [1, 1, 1];
export const TWO_KEYS: KeyRange = [1, 2, 1];
export const KEY_AFTER_SUBCOMMAND: KeyRange = [2, 2, 1];
export const ALL_KEYS: KeyRange = [1, -1, 1];

/** What `COMMAND INFO` says of a command: all that can be known without running it. */
export interface CommandSpec {
  /** In lower case. A subcommand's is `container|subcommand`. */
  readonly name: string;
  /** The number of words, the name included. If negative, at least that many. */
  readonly arity: number;
  readonly flags: readonly CommandFlag[];
  readonly keys?: KeyRange;
  /** For keys whose positions depend on the arguments: all their positions. It must not throw on bad arguments. */
  findKeys?(args: Args): number[];
  /** The first releases that have it, if after Redis 2.6. It tells which server can have written a log. */
  readonly since?: Since;
}

export function acceptsArity(command: Pick<CommandSpec, 'arity'>, count: number): boolean {
  return command.arity < 0 ? count >= -command.arity : count === command.arity;
}

export function keyPositions(command: CommandSpec, args: Args): number[] {
  if (command.findKeys) return command.findKeys(args);
  if (!command.keys) return [];
  const [first, last, step] = command.keys;
  const positions: number[] = [];
  for (let at = first; at <= (last < 0 ? args.length + last : last) && at < args.length; at += step) positions.push(at);
  return positions;
}

/** The positions of the keys that follow a count at `countAt`, as in `ZUNION 2 a b`. */
export function countedKeys(args: Args, countAt: number, step = 1): number[] {
  const count = args[countAt]?.toInt64();
  if (typeof count !== 'number' || count < 0 || countAt + count * step >= args.length) return [];
  return Array.from({ length: count }, (_, index) => countAt + 1 + index * step);
}
