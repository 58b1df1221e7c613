import { type Int64, narrow } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { arityError, boundedArg, doubleArg, int64Arg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, countedKeys } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { lookupRead, lookupWrite, setValue } from '../live.js';
import { findWord, READS, WRITES } from '../probabilistic/arguments.js';
import { UINT32_MAX } from '../probabilistic/fields.js';
import { existing, replyForEach, replyInfo } from '../probabilistic/replies.js';
import { CountMinSketch, type WeightedSketch } from './sketch.js';
import { CMS_TYPE } from './type.js';

const MISSING = new CommandError('CMS: key does not exist');
const NOT_A_NUMBER = new CommandError('CMS: Cannot parse number');
const FIRST_SOURCE = 3;

const sketchAt = (client: Client, key: Slice): CountMinSketch => existing(lookupRead(client, key, CMS_TYPE), MISSING);

function dimensionArg(arg: Slice, what: string): number {
  return boundedArg(arg, 1, Infinity, new CommandError(`CMS: invalid ${what}`));
}

function fractionArg(arg: Slice, what: string): number {
  const invalid = new CommandError(`CMS: invalid ${what} value`);
  const value = doubleArg(arg, invalid);
  if (value <= 0 || value >= 1) throw invalid;
  return value;
}

/** The server works this out in single precision. */
function depthFor(probability: number): number {
  const log = (value: number): number => Math.fround(Math.log10(Math.fround(value)));
  return Math.ceil(Math.fround(log(probability) / log(0.5)));
}

function initCommand(name: string, shapeOf: (args: Args) => [width: number, depth: number]): Command {
  function run(client: Client, args: Args): void {
    if (client.find(args[1]) !== NO_ROW) throw new CommandError('CMS: key already exists');
    const [width, depth] = shapeOf(args);
    if (depth < 1 || width * depth >= 2 ** 63) throw new CommandError('CMS: invalid init arguments');
    setValue(client, args[1], CMS_TYPE, new CountMinSketch(width, depth));
    client.changed(args[1], 'module', name);
    client.reply.ok();
  }
  return { ...WRITES, name, arity: 4, run };
}

function runIncrBy(client: Client, args: Args): void {
  if (args.length % 2 === 1) throw arityError(args);
  const { reply } = client;
  const sketch = existing(lookupWrite(client, args[1], CMS_TYPE), MISSING);
  const amounts: Int64[] = [];
  for (let at = 3; at < args.length; at += 2) {
    const amount = int64Arg(args[at], NOT_A_NUMBER);
    if (amount < 0) throw new CommandError('CMS: Number cannot be negative');
    amounts.push(amount);
  }
  reply.array(amounts.length);
  for (const [pair, amount] of amounts.entries()) {
    const estimate = sketch.increment(args[2 + 2 * pair], amount);
    if (estimate === UINT32_MAX) reply.error('CMS: INCRBY overflow');
    else reply.integer(estimate);
  }
  client.changed(args[1], 'module', 'cms.incrby');
}

function runMerge(client: Client, args: Args): void {
  const destination = existing(lookupWrite(client, args[1], CMS_TYPE), MISSING);
  const count = integerArg(args[2], new CommandError('CMS: invalid numkeys'));
  if (count <= 0) throw new CommandError('CMS: Number of keys must be positive');
  const weightsAt = findWord(args, 'weights', FIRST_SOURCE);
  if (weightsAt < 0 && args.length !== FIRST_SOURCE + count) throw new CommandError('CMS: wrong number of keys');
  if (weightsAt >= 0 && (weightsAt !== FIRST_SOURCE + count || args.length !== weightsAt + 1 + count)) {
    throw new CommandError('CMS: wrong number of keys/weights');
  }
  const sources = args.slice(FIRST_SOURCE, FIRST_SOURCE + count).map((key, index): WeightedSketch => {
    const weight =
      weightsAt < 0 ? 1 : int64Arg(args[weightsAt + 1 + index], new CommandError('CMS: invalid weight value'));
    const sketch = sketchAt(client, key);
    if (sketch.width !== destination.width || sketch.depth !== destination.depth) {
      throw new CommandError('CMS: width/depth is not equal');
    }
    return { sketch, weight };
  });
  if (!destination.merge(sources)) throw new CommandError('CMS: MERGE overflow');
  client.changed(args[1], 'module', 'cms.merge');
  client.reply.ok();
}

export const CMS_COMMANDS: readonly Command[] = [
  initCommand('cms.initbydim', (args) => [dimensionArg(args[2], 'width'), dimensionArg(args[3], 'depth')]),
  initCommand('cms.initbyprob', (args) => [
    Math.ceil(2 / fractionArg(args[2], 'overestimation')),
    depthFor(fractionArg(args[3], 'prob')),
  ]),
  { ...WRITES, name: 'cms.incrby', arity: -4, run: runIncrBy },
  { ...WRITES, name: 'cms.merge', arity: -4, findKeys: (args) => [1, ...countedKeys(args, 2)], run: runMerge },
  {
    ...READS,
    name: 'cms.query',
    arity: -3,
    run(client: Client, args: Args): void {
      const sketch = sketchAt(client, args[1]);
      replyForEach(client.reply, args, (item) => client.reply.integer(sketch.query(item)));
    },
  },
  {
    ...READS,
    name: 'cms.info',
    arity: 2,
    run(client: Client, args: Args): void {
      const { width, depth, count } = sketchAt(client, args[1]);
      replyInfo(client.reply, { width, depth, count: narrow(BigInt.asIntN(64, BigInt(count))) });
    },
  },
];
