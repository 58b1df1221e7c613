import type { Slice } from '../../../base/slice.js';
import { arityError, doubleArg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, countedKeys } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { lookupRead, lookupWrite, setValue } from '../live.js';
import { findWord, READS, requiredArg, WRITES } from '../probabilistic/arguments.js';
import { existing, replyInfo } from '../probabilistic/replies.js';
import { MAX_COMPRESSION, TDigest } from './digest.js';
import { cdf, quantile, trimmedMean } from './estimates.js';
import { TDIGEST_TYPE } from './type.js';

const DEFAULT_COMPRESSION = 100;
const FIRST_SOURCE = 3;
const QUERIES_NOT_LOGGED =
  'queries and saves compress a t-digest and are not logged, so its estimates may differ slightly from what the ' +
  'server gave, as they do when it replays the log itself';

const refusal = (problem: string): CommandError => new CommandError(`ERR T-Digest: ${problem}`);
const MISSING = refusal('key does not exist');
const BAD_VALUE = refusal('error parsing val parameter');

/** A query may compress it. That leaves its saved bytes true, since saving compresses too. */
const digestAt = (client: Client, key: Slice): TDigest => existing(lookupRead(client, key, TDIGEST_TYPE), MISSING);

/** A server has no centroid for a digest of one value, and so no estimate. */
function estimate(digest: TDigest, by: (digest: TDigest) => number): number {
  return digest.compress().mergedNodes === 0 ? Number.NaN : by(digest);
}

function compressionArg(arg: Slice): number {
  const compression = integerArg(arg, refusal('error parsing compression parameter'));
  if (compression <= 0) throw refusal('compression parameter needs to be a positive integer');
  if (compression > MAX_COMPRESSION) throw refusal('allocation failed');
  return compression;
}

function finishWrite(client: Client, key: Slice, event: string): void {
  client.changed(key, 'module', event);
  client.reply.ok();
}

function runCreate(client: Client, args: Args): void {
  if (args.length !== 2 && args.length !== 4) throw arityError(args);
  if (lookupRead(client, args[1], TDIGEST_TYPE)) throw refusal('key already exists');
  if (args.length === 4 && findWord(args, 'compression', 2) < 0) throw refusal('wrong keyword');
  setValue(
    client,
    args[1],
    TDIGEST_TYPE,
    new TDigest(args.length === 4 ? compressionArg(args[3]) : DEFAULT_COMPRESSION),
  );
  finishWrite(client, args[1], 'tdigest.create');
}

function runAdd(client: Client, args: Args): void {
  const digest = existing(lookupWrite(client, args[1], TDIGEST_TYPE), MISSING);
  const values = args.slice(2).map((arg) => {
    const value = doubleArg(arg, BAD_VALUE);
    if (!Number.isFinite(value)) throw refusal('val parameter needs to be a finite number');
    return value;
  });
  if (digest.total > 1) client.engine.store.assumptions.caveat(QUERIES_NOT_LOGGED);
  for (const value of values) digest.add(value, 1);
  finishWrite(client, args[1], 'tdigest.add');
}

function runMerge(client: Client, args: Args): void {
  const old = lookupRead(client, args[1], TDIGEST_TYPE);
  const count = integerArg(args[2], refusal('error parsing numkeys'));
  if (count <= 0) throw refusal('numkeys needs to be a positive integer');
  const optionsAt = FIRST_SOURCE + count;
  if (optionsAt > args.length) throw arityError(args);
  const compressionAt = findWord(args, 'compression', optionsAt);
  const asked = compressionAt < 0 ? undefined : compressionArg(requiredArg(args, compressionAt + 1));
  const overrides = findWord(args, 'override', optionsAt) >= 0;
  if (optionsAt < args.length && asked === undefined && !overrides) throw refusal('wrong keyword');
  const sources = args.slice(FIRST_SOURCE, optionsAt).map((key) => digestAt(client, key));
  const kept = old && !overrides ? [old] : [];
  const highest = sources.reduce((most, { compression }) => Math.max(most, compression), 0);
  const merged = new TDigest(asked ?? kept.at(0)?.compression ?? highest);
  const all = [...kept, ...sources];
  if (all.reduce((total, source) => total + source.total, 0) >= 2 ** 63) throw refusal('overflow detected');
  for (const source of all) merged.merge(source);
  setValue(client, args[1], TDIGEST_TYPE, merged);
  finishWrite(client, args[1], 'tdigest.merge');
}

/** A command that reads a number from each argument after the key, and then answers for each. */
function queryCommand(
  name: string,
  read: (arg: Slice) => number,
  answer: (digest: TDigest, input: number) => number,
  replyAs: 'integer' | 'double',
): Command {
  function run(client: Client, args: Args): void {
    const digest = digestAt(client, args[1]);
    const inputs = args.slice(2).map(read);
    client.reply.array(inputs.length);
    for (const input of inputs) client.reply[replyAs](answer(digest, input));
  }
  return { ...READS, name, arity: -3, run };
}

const numberArg = (what: string) => (arg: Slice) => doubleArg(arg, refusal(`error parsing ${what}`));

function quantileArg(arg: Slice): number {
  const share = numberArg('quantile')(arg);
  if (share < 0 || share > 1) throw refusal('quantile should be in [0,1]');
  return share;
}

function rankArg(arg: Slice): number {
  const rank = integerArg(arg, refusal('error parsing rank'));
  if (rank < 0) throw refusal('rank needs to be non negative');
  return rank;
}

/** -2 stands for an empty digest, and -1 for a value that comes before all others. A half is rounded down. */
function rankOf(digest: TDigest, value: number, isReversed: boolean): number {
  const { total, min, max } = digest;
  if (total === 0) return -2;
  if (value < min || value > max) return value < min === isReversed ? total : -1;
  // Values near the limits of a double can overflow the interpolation.
  const below = Math.min(Math.max(cdf(digest.compress(), value) * total, 0), total) || 0;
  return isReversed ? total - Math.round(below) : Math.ceil(below - 0.5) + 0;
}

function valueOfRank(digest: TDigest, rank: number, isReversed: boolean): number {
  const { total, min, max } = digest;
  if (total === 0) return Number.NaN;
  if (rank === 0) return isReversed ? max : min;
  if (rank >= total) return isReversed ? -Infinity : Infinity;
  const share = (isReversed ? total - rank - 1 : rank) / total;
  return estimate(digest, ({ mergedNodes }) => (mergedNodes > 1 && share * total < 1 ? min : quantile(digest, share)));
}

function runTrimmedMean(client: Client, args: Args): void {
  const digest = digestAt(client, args[1]);
  const [low, high] = [numberArg('low_cut_percentile')(args[2]), numberArg('high_cut_percentile')(args[3])];
  if (Math.min(low, high) < 0 || Math.max(low, high) > 1) {
    throw refusal('low_cut_percentile and high_cut_percentile should be in [0,1]');
  }
  if (low >= high) throw refusal('low_cut_percentile should be lower than high_cut_percentile');
  client.reply.double(estimate(digest, () => trimmedMean(digest, low, high)));
}

function extremeCommand(extreme: 'min' | 'max'): Command {
  function run(client: Client, args: Args): void {
    const digest = digestAt(client, args[1]);
    client.reply.double(digest.total > 0 ? digest[extreme] : Number.NaN);
  }
  return { ...READS, name: `tdigest.${extreme}`, arity: 2, run };
}

function runInfo(client: Client, args: Args): void {
  const digest = digestAt(client, args[1]);
  replyInfo(client.reply, {
    Compression: digest.compression,
    Capacity: digest.capacity,
    'Merged nodes': digest.mergedNodes,
    'Unmerged nodes': digest.means.length - digest.mergedNodes,
    'Merged weight': digest.mergedWeight,
    'Unmerged weight': digest.total - digest.mergedWeight,
    Observations: digest.total,
    'Total compressions': digest.compressions,
    'Memory usage': TDIGEST_TYPE.memoryUsage(digest),
  });
}

export const TDIGEST_COMMANDS: readonly Command[] = [
  { ...WRITES, name: 'tdigest.create', arity: -2, run: runCreate },
  { ...WRITES, name: 'tdigest.add', arity: -3, run: runAdd },
  { ...WRITES, name: 'tdigest.merge', arity: -4, findKeys: (args) => [1, ...countedKeys(args, 2)], run: runMerge },
  {
    ...WRITES,
    name: 'tdigest.reset',
    arity: 2,
    run(client: Client, [, key]: Args): void {
      setValue(client, key, TDIGEST_TYPE, new TDigest(digestAt(client, key).compression));
      finishWrite(client, key, 'tdigest.reset');
    },
  },
  extremeCommand('min'),
  extremeCommand('max'),
  queryCommand(
    'tdigest.quantile',
    quantileArg,
    (digest, share) => estimate(digest, () => quantile(digest, share)),
    'double',
  ),
  queryCommand(
    'tdigest.cdf',
    numberArg('cdf'),
    (digest, value) => estimate(digest, () => cdf(digest, value)),
    'double',
  ),
  queryCommand('tdigest.rank', numberArg('value'), (digest, value) => rankOf(digest, value, false), 'integer'),
  queryCommand('tdigest.revrank', numberArg('value'), (digest, value) => rankOf(digest, value, true), 'integer'),
  queryCommand('tdigest.byrank', rankArg, (digest, rank) => valueOfRank(digest, rank, false), 'double'),
  queryCommand('tdigest.byrevrank', rankArg, (digest, rank) => valueOfRank(digest, rank, true), 'double'),
  { ...READS, name: 'tdigest.trimmed_mean', arity: 4, run: runTrimmedMean },
  { ...READS, name: 'tdigest.info', arity: 2, run: runInfo },
];
