import type { Int64 } from '../../../../base/numbers/integers.js';
import type { Slice } from '../../../../base/slice.js';
import type { Client } from '../../../../engine/client.js';
import { ALL_KEYS, type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { NO_ROW } from '../../../../engine/storage/dictionary.js';
import type { Since } from '../../../../model/server-version.js';
import { putString } from '../../commands/string-keys.js';
import { EMPTY_HYPERLOGLOG, HyperLogLog } from '../hyperloglog.js';
import { emptyHistogram, estimate, REGISTER_COUNT } from '../registers.js';

export const HYPERLOGLOGS: Since = { redis: '2.8' };

export function lookupHyperLogLog(client: Client, key: Slice): HyperLogLog | undefined {
  const row = client.findString(key);
  return row === NO_ROW ? undefined : new HyperLogLog(client.db, row);
}

/** Signals a change to the stored bytes that leaves the registers as they were, without a keyspace notification. */
export function changedQuietly({ engine, db }: Client, key: Slice): void {
  engine.changes++;
  engine.observer?.keyChanged(db, key);
}

function create(client: Client, key: Slice): HyperLogLog {
  return new HyperLogLog(client.db, putString(client, key, NO_ROW, EMPTY_HYPERLOGLOG));
}

/** The greatest rank in each register among all the command's keys. */
function union(client: Client, args: Args): { ranks: Uint8Array; anyDense: boolean } {
  const ranks = new Uint8Array(REGISTER_COUNT);
  let anyDense = false;
  for (let at = 1; at < args.length; at++) {
    const source = lookupHyperLogLog(client, args[at]);
    source?.mergeInto(ranks);
    if (source?.isDense) anyDense = true;
  }
  return { ranks, anyDense };
}

function pfadd(client: Client, args: Args): void {
  const key = args[1];
  const existing = lookupHyperLogLog(client, key);
  const target = existing ?? create(client, key);
  let hasChanged = !existing;
  for (let at = 2; at < args.length; at++) hasChanged = target.add(args[at]) || hasChanged;
  if (hasChanged) {
    target.markStale();
    client.changed(key, 'string', 'pfadd');
  }
  client.reply.integer(hasChanged ? 1 : 0);
}

function countOne(client: Client, key: Slice): Int64 {
  const source = lookupHyperLogLog(client, key);
  if (!source) return 0;
  const { cachedCount } = source;
  if (cachedCount !== undefined) return cachedCount;
  const count = source.recount();
  changedQuietly(client, key);
  return count;
}

function countUnion(client: Client, args: Args): Int64 {
  const histogram = emptyHistogram();
  for (const rank of union(client, args).ranks) histogram[rank]++;
  return estimate(histogram);
}

function pfmerge(client: Client, args: Args): void {
  const key = args[1];
  const { ranks, anyDense } = union(client, args);
  const target = lookupHyperLogLog(client, key) ?? create(client, key);
  if (anyDense) target.makeDense();
  for (let index = 0; index < REGISTER_COUNT; index++) if (ranks[index] > 0) target.raise(index, ranks[index]);
  target.markStale();
  client.changed(key, 'string', 'pfadd');
  client.reply.ok();
}

export const COUNTING_COMMANDS: readonly Command[] = [
  { name: 'pfadd', arity: -2, flags: ['write', 'denyoom', 'fast'], keys: FIRST_KEY, since: HYPERLOGLOGS, run: pfadd },
  {
    name: 'pfcount',
    arity: -2,
    flags: ['readonly', 'may_replicate'],
    keys: ALL_KEYS,
    since: HYPERLOGLOGS,
    run(client: Client, args: Args): void {
      client.reply.integer(args.length === 2 ? countOne(client, args[1]) : countUnion(client, args));
    },
  },
  { name: 'pfmerge', arity: -2, flags: ['write', 'denyoom'], keys: ALL_KEYS, since: HYPERLOGLOGS, run: pfmerge },
];
