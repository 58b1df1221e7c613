import { add, type Int64 } from '../../../../base/numbers/integers.js';
import { Slice } from '../../../../base/slice.js';
import type { Word } from '../../../../encoding/resp/command-writer.js';
import { arityError } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY, TWO_KEYS } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { NO_ROW } from '../../../../engine/storage/dictionary.js';
import { targetHas } from '../../../../model/target.js';
import { setValue } from '../../live.js';
import { type AggregationName, Aggregator } from '../aggregations.js';
import { addSample, deleteSamples, dropStaleLinks } from '../compaction.js';
import { countsNan, ENCVER } from '../rdb.js';
import { DEFAULT_SETTINGS, type DuplicatePolicy, Series, type Settings } from '../series.js';
import { bucketOf, type Grid, later, toSigned, toUnsigned } from '../timestamps.js';
import { NAN_SAMPLES, SeriesKeys, TIME_SERIES } from '../type.js';
import { argsAfter, doubleOr, integerOr, positionOf, sampleValueArg, seriesError, timestampOr } from './arguments.js';
import { existingSeries, findSeries } from './lookup.js';
import { aggregationArgs, spanArgs } from './range-arguments.js';
import {
  compactionPolicies,
  configuredChunkSize,
  configuredCompression,
  configuredPolicy,
  newSettings,
  policyOption,
  settingsOptions,
} from './settings.js';

const IGNORE_OPTION = { redis: '7.4' } as const;
const NOT_TSDB = seriesError('the key is not a TSDB key');
const REFUSALS = {
  'too old': seriesError('Timestamp is older than retention'),
  duplicate: seriesError(
    'Error at upsert, update is not supported when DUPLICATE_POLICY is set to BLOCK mode, or either current or new ' +
      'value is NaN and DUPLICATE_POLICY is MAX/MIN/SUM',
  ),
} as const;
const CLOCK_CAVEAT =
  'TS.INCRBY or TS.DECRBY is logged without its timestamp, so no replay can be exact: the totals are right, but such ' +
  "samples are placed at the log's latest known time, and rules and retention act on that";

/** The timestamp that a replay last made up for a series. */
const guessedTimestamps = new WeakMap<Series, Int64>();

/** The encoding version in which the server that we follow saves a series. */
function currentEncver({ engine }: Client): number {
  const server = engine.writer ?? engine.likelyWriter;
  if (!server || targetHas(server, NAN_SAMPLES)) return ENCVER.nan;
  return targetHas(server, IGNORE_OPTION) ? ENCVER.ignore : ENCVER.plainTotals;
}

function createSeries(client: Client, key: Slice, settings: Settings): Series {
  return setValue(client, key, TIME_SERIES, new Series(key.toLatin1(), settings, currentEncver(client)));
}

function link(client: Client, source: Series, destination: Series, aggregation: AggregationName, grid: Grid): void {
  const { bucketDuration, alignment } = grid;
  const aggregator = new Aggregator(aggregation);
  const rule = { destination: destination.name, bucketDuration, alignment, openBucket: undefined, aggregator };
  destination.source = source.name;
  source.rules.push(rule);
  if (countsNan(rule)) usesNan(client, source);
}

function usesNan(client: Client, series: Series): void {
  client.uses(NAN_SAMPLES);
  series.encver = ENCVER.nan;
}

/** Creates the series that a sample is meant for, and the destinations of `ts-compaction-policy`. */
function createForSample(client: Client, args: Args): Series {
  const series = createSeries(client, args[1], newSettings(client, settingsOptions(args)));
  for (const policy of compactionPolicies(client)) {
    const { bucketDuration, alignment, retention } = policy;
    const aggregation = policy.aggregation.toUpperCase();
    const key = Slice.of([series.name, aggregation, bucketDuration, ...(alignment === 0 ? [] : [alignment])].join('_'));
    if (client.find(key) !== NO_ROW) continue;
    const destination = createSeries(client, key, {
      ...DEFAULT_SETTINGS,
      retention,
      chunkSize: configuredChunkSize(client),
      isCompressed: configuredCompression(client),
      duplicatePolicy: undefined,
      labels: [...series.settings.labels, ['aggregation', aggregation], ['time_bucket', String(bucketDuration)]],
    });
    link(client, series, destination, policy.aggregation, policy);
    client.changed(key, 'module', 'ts.create');
  }
  return series;
}

/** Adds a sample and replies with its timestamp. Returns false if IGNORE has dropped it. */
function store(client: Client, series: Series, timestamp: Int64, value: number, policy?: DuplicatePolicy): boolean {
  if (Number.isNaN(value)) usesNan(client, series);
  const policyOf = (): DuplicatePolicy => policy ?? series.settings.duplicatePolicy ?? configuredPolicy(client);
  const outcome = addSample(series, timestamp, value, policyOf, new SeriesKeys(client));
  if (outcome !== 'added' && outcome !== 'ignored') throw REFUSALS[outcome];
  client.reply.integer(toSigned(outcome === 'added' ? timestamp : series.lastTimestamp));
  return outcome === 'added';
}

function sampleTimestampArg(client: Client, arg: Slice): Int64 {
  const timestamp = arg.isWord('*') ? client.engine.clock.now : arg.toInt64();
  if (timestamp === undefined) throw seriesError('invalid timestamp');
  if (timestamp < 0) throw seriesError('invalid timestamp, must be a nonnegative integer');
  if (arg.isWord('*') && client.engine.clock.replaying) {
    client.engine.store.assumptions.caveat(
      'TS.ADD or TS.MADD is logged with * for its timestamp, so the time of the replay stands in for it',
    );
  }
  return timestamp;
}

function tsAdd(client: Client, args: Args): void {
  const value = sampleValueArg(args[3]);
  const timestamp = sampleTimestampArg(client, args[2]);
  const existing = findSeries(client, args[1], 'write', NOT_TSDB);
  const policy = existing && policyOption(args, 'on_duplicate');
  if (!store(client, existing ?? createForSample(client, args), timestamp, value, policy)) return;
  client.changed(args[1], 'module', 'ts.add');
  if (client.isFollowed) client.propagateAs(['TS.ADD', args[1], timestamp, ...args.slice(3)]);
}

function tsMadd(client: Client, args: Args): void {
  if (args.length % 3 !== 1) throw arityError(args);
  const taken: Word[] = [];
  client.reply.array((args.length - 1) / 3);
  for (let at = 1; at < args.length; at += 3) {
    try {
      const value = sampleValueArg(args[at + 2]);
      const timestamp = sampleTimestampArg(client, args[at + 1]);
      const series = findSeries(client, args[at], 'write', NOT_TSDB);
      if (!series) throw NOT_TSDB;
      if (!store(client, series, timestamp, value)) continue;
      client.changed(args[at], 'module', 'ts.add');
      taken.push(args[at], timestamp, args[at + 2]);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      client.reply.error(error.message);
    }
  }
  if (taken.length > 0) client.propagateAs(['TS.MADD', ...taken]);
}

/**
 * The time of an increment that states none. A server that replays it takes its own clock, which can put all earlier
 * samples past retention and make it refuse later ones. We take the earliest time that spares the known samples.
 */
function timeOfIncrement(client: Client, series: Series): Int64 {
  const { clock, store } = client.engine;
  if (!clock.replaying) return clock.now;
  store.assumptions.caveat(CLOCK_CAVEAT);
  const isLastKnown = series.count > 0 && guessedTimestamps.get(series) !== series.lastTimestamp;
  const timestamp = later(add(series.lastTimestamp, Number(isLastKnown)), clock.loggedTime);
  guessedTimestamps.set(series, timestamp);
  return timestamp;
}

function increment(name: string, sign: 1 | -1): Command {
  function run(client: Client, args: Args): void {
    const existing = findSeries(client, args[1], 'write');
    const amount = doubleOr('invalid increase/decrease value', args[2]);
    const option = argsAfter(args, 'timestamp');
    const stated =
      option && !option[0]?.isWord('*') ? toUnsigned(integerOr('invalid timestamp', option[0])) : undefined;
    const series = existing ?? createForSample(client, args);
    const timestamp = stated ?? timeOfIncrement(client, series);
    if (timestamp < series.lastTimestamp) {
      throw new CommandError('TSDB: timestamp must be equal to or higher than the maximum existing timestamp');
    }
    if (Number.isNaN(series.lastValue)) throw seriesError('cannot increment/decrement NaN value');
    if (!store(client, series, timestamp, series.lastValue + sign * amount, 'last')) return;
    client.changed(args[1], 'generic', name);
    // Unlike the module, we log the time, so that our own logs replay exactly.
    const words: Word[] = [...args];
    if (option) words[positionOf(args, 'timestamp') + 1] = toSigned(timestamp);
    else words.splice(3, 0, 'TIMESTAMP', timestamp);
    client.propagateAs(words);
  }
  return { name, arity: -3, flags: ['write', 'denyoom'], keys: FIRST_KEY, run };
}

function tsCreate(client: Client, args: Args): void {
  const options = settingsOptions(args);
  if (client.find(args[1]) !== NO_ROW) throw seriesError('key already exists');
  createSeries(client, args[1], newSettings(client, options));
  client.changed(args[1], 'module', 'ts.create');
  client.reply.ok();
}

function tsAlter(client: Client, args: Args): void {
  const { isCompressed: _, ...changes } = settingsOptions(args);
  Object.assign(existingSeries(client, args[1], 'write').settings, changes);
  client.changed(args[1], 'module', 'ts.alter');
  client.reply.ok();
}

function tsDel(client: Client, args: Args): void {
  const { from, to } = spanArgs(args.slice(2));
  const series = existingSeries(client, args[1], 'write');
  const { rules, horizon } = series;
  if (rules.some((rule) => bucketOf(rule, from).start < horizon)) {
    throw seriesError(
      'When a series has compactions, deleting samples or compaction buckets beyond the series retention period is not possible',
    );
  }
  client.reply.integer(deleteSamples(series, from, to, new SeriesKeys(client)));
  client.changed(args[1], 'module', 'ts.del');
}

/** One end of a rule, without the links that no longer hold. */
function linkedSeries(client: Client, key: Slice): Series {
  const series = existingSeries(client, key, 'write');
  dropStaleLinks(series, new SeriesKeys(client));
  return series;
}

function ruleChanged(client: Client, args: Args, event: string): void {
  client.changed(args[1], 'module', `${event}:src`);
  client.changed(args[2], 'module', `${event}:dest`);
  client.reply.ok();
}

function tsCreateRule(client: Client, args: Args): void {
  const after = argsAfter(args, 'aggregation');
  if (!after || args.length < 6 || args.length > 7) throw arityError(args);
  const { aggregations, bucketDuration } = aggregationArgs(after);
  const alignment = args.length === 7 ? timestampOr("Couldn't parse alignTimestamp", after[2] ?? Slice.of('')) : 0;
  if (aggregations.length > 1) throw seriesError('CREATERULE requires exactly one aggregation type');
  if (args[1].equals(args[2])) throw seriesError('the source key and destination key should be different');
  const source = linkedSeries(client, args[1]);
  if (source.source !== undefined) throw seriesError('the source key already has a source rule');
  const destination = linkedSeries(client, args[2]);
  if (destination.rules.length > 0) throw seriesError('the destination key already has a dst rule');
  if (destination.source !== undefined) throw seriesError('the destination key already has a src rule');
  link(client, source, destination, aggregations[0], { bucketDuration, alignment });
  ruleChanged(client, args, 'ts.createrule');
}

function tsDeleteRule(client: Client, args: Args): void {
  const { rules } = linkedSeries(client, args[1]);
  const index = rules.findIndex(({ destination }) => destination === args[2].toLatin1());
  if (index < 0) throw seriesError('compaction rule does not exist');
  rules.splice(index, 1);
  linkedSeries(client, args[2]);
  ruleChanged(client, args, 'ts.deleterule');
}

export const WRITE_COMMANDS: readonly Command[] = [
  { name: 'ts.create', arity: -2, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: tsCreate },
  { name: 'ts.alter', arity: -2, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: tsAlter },
  { name: 'ts.add', arity: -4, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: tsAdd },
  { name: 'ts.madd', arity: -4, flags: ['write', 'denyoom'], keys: [1, -1, 3], run: tsMadd },
  increment('ts.incrby', 1),
  increment('ts.decrby', -1),
  { name: 'ts.del', arity: 4, flags: ['write'], keys: FIRST_KEY, run: tsDel },
  { name: 'ts.createrule', arity: -5, flags: ['write', 'fast'], keys: TWO_KEYS, run: tsCreateRule },
  { name: 'ts.deleterule', arity: 3, flags: ['write'], keys: TWO_KEYS, run: tsDeleteRule },
];
