// The BF commands as valkey-bloom answers them, and the choice between that module and RedisBloom.

import { parseDouble, roundTripText } from '../../../base/numbers/doubles.js';
import type { Slice } from '../../../base/slice.js';
import { arityError, boundedArg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import type { Since } from '../../../model/server-version.js';
import { lookupRead, lookupWrite, ownerOfKey, setValue } from '../live.js';
import { findWord, requiredArg, WRITES } from '../probabilistic/arguments.js';
import { sumOf } from '../probabilistic/bloom-filters.js';
import { UINT32_MAX } from '../probabilistic/fields.js';
import {
  addItems,
  existing,
  type InfoValue,
  ITEM_EXISTS,
  replyForEach,
  replyInfoValue,
} from '../probabilistic/replies.js';
import { BloomObject, type BloomSettings, bitmapSize, errorRateAt, FIXED_SEED, SEED_SIZE } from './bloom-object.js';
import { readPayload } from './stored-form.js';
import { STRUCT_SIZE, UNCONFIRMED, VALKEY_BLOOM_TYPE } from './type.js';

const VALKEY_BLOOM: Since = { valkey: '8.0' };
/** The default of `bloom-memory-usage-limit`. */
const MAX_OBJECT_SIZE = 128 * 2 ** 20;
const BAD_CAPACITY = new CommandError('ERR bad capacity');

interface Request extends BloomSettings {
  capacity: number;
}

/** A log states all of these, so the server's settings never matter to a replay. */
const DEFAULTS: Readonly<Request> = {
  capacity: 100,
  errorRate: 0.01,
  tighteningRatio: 0.5,
  expansion: 2,
  isSeedRandom: false,
  seed: FIXED_SEED,
};

function rateArg(arg: Slice, what: string): number {
  const rate = parseDouble(arg);
  if (Number.isNaN(rate)) throw new CommandError(`ERR bad ${what}`);
  if (rate <= 0 || rate >= 1) throw new CommandError(`ERR (0 < ${what} range < 1)`);
  return rate;
}

function capacityArg(arg: Slice): number {
  if (integerArg(arg, BAD_CAPACITY) === 0) throw new CommandError('ERR (capacity should be larger than 0)');
  return boundedArg(arg, 1, Number.MAX_SAFE_INTEGER, BAD_CAPACITY);
}

const expansionArg = (arg: Slice): number => boundedArg(arg, 1, UINT32_MAX, new CommandError('ERR bad expansion'));

/** How many items a chain can come to hold before it meets the memory limit, or its error rate vanishes. */
function maxScaledCapacity(settings: BloomSettings, first: number): number {
  let [total, size] = [0, STRUCT_SIZE.object as number];
  for (let index = 0, capacity = first; capacity > 0; index++, capacity *= settings.expansion) {
    const errorRate = errorRateAt(settings, index);
    size += errorRate === 0 ? Infinity : STRUCT_SIZE.filter + bitmapSize(capacity, errorRate);
    if (size > MAX_OBJECT_SIZE) break;
    total += capacity;
  }
  return total;
}

function noteChange(client: Client, key: Slice, event: string): void {
  client.uses(VALKEY_BLOOM);
  client.engine.store.assumptions.caveat(UNCONFIRMED);
  client.changed(key, 'module', event);
}

/** Logs the command that makes the same filter on any server, whatever its settings. */
function create(client: Client, key: Slice, { capacity, ...settings }: Request, items: Args): BloomObject {
  const { errorRate, tighteningRatio, expansion, seed } = settings;
  if (!client.engine.clock.replaying && bitmapSize(capacity, errorRate) > MAX_OBJECT_SIZE) {
    throw new CommandError('ERR operation exceeds bloom object memory limit');
  }
  const bloom = setValue(client, key, VALKEY_BLOOM_TYPE, BloomObject.create(settings, capacity));
  noteChange(client, key, 'bloom.reserve');
  client.propagateAs([
    ...['BF.INSERT', key, 'CAPACITY', capacity, 'ERROR', roundTripText(errorRate)],
    ...['TIGHTENING', roundTripText(tighteningRatio), 'SEED', seed],
    ...(expansion > 0 ? ['EXPANSION', expansion] : ['NONSCALING']),
    ...(items.length > 0 ? ['ITEMS', ...items] : []),
  ]);
  return bloom;
}

/** `request` is undefined if the key must exist. */
function insert(client: Client, key: Slice, items: Args, isMany: boolean, request: Request | undefined): void {
  const { reply } = client;
  const bloom = lookupWrite(client, key, VALKEY_BLOOM_TYPE) ?? (request && create(client, key, request, items));
  if (addItems(reply, existing(bloom), items, isMany, (isNew) => reply.integer(Number(isNew)))) {
    noteChange(client, key, 'bloom.add');
  }
}

function runInsert(client: Client, args: Args): void {
  const request = { ...DEFAULTS };
  let [at, mayCreate, scaleTo] = [2, true, 0];
  for (; at < args.length && !args[at].isWord('items'); at++) {
    const option = args[at];
    if (option.isWord('nocreate')) mayCreate = false;
    else if (option.isWord('nonscaling')) request.expansion = 0;
    else if (option.isWord('error')) request.errorRate = rateArg(requiredArg(args, ++at), 'error rate');
    else if (option.isWord('tightening'))
      request.tighteningRatio = rateArg(requiredArg(args, ++at), 'tightening ratio');
    else if (option.isWord('capacity')) request.capacity = capacityArg(requiredArg(args, ++at));
    else if (option.isWord('expansion')) request.expansion = expansionArg(requiredArg(args, ++at));
    else if (option.isWord('validatescaleto')) scaleTo = capacityArg(requiredArg(args, ++at));
    else if (option.isWord('seed')) {
      request.seed = requiredArg(args, ++at).toBuffer();
      request.isSeedRandom = !request.seed.equals(FIXED_SEED);
      if (request.seed.length !== SEED_SIZE) throw new CommandError('ERR invalid seed');
    } else throw new CommandError('ERR unknown argument received');
  }
  if (at === args.length - 1) throw arityError(args);
  if (scaleTo > 0 && !client.engine.clock.replaying && scaleTo > maxScaledCapacity(request, request.capacity)) {
    throw new CommandError('ERR provided VALIDATESCALETO causes bloom object to exceed memory limit');
  }
  insert(client, args[1], args.slice(at + 1), true, mayCreate ? request : undefined);
}

function runReserve(client: Client, args: Args): void {
  if (args.length > 6) throw arityError(args);
  const request = { ...DEFAULTS, errorRate: rateArg(args[2], 'error rate'), capacity: capacityArg(args[3]) };
  if (args.length === 5 && args[4].isWord('nonscaling')) request.expansion = 0;
  else if (args.length === 6 && args[4].isWord('expansion')) request.expansion = expansionArg(args[5]);
  else if (args.length > 4) throw new CommandError('ERROR');
  if (lookupRead(client, args[1], VALKEY_BLOOM_TYPE)) throw ITEM_EXISTS;
  create(client, args[1], request, []);
  client.reply.ok();
}

function runInfo(client: Client, args: Args): void {
  if (args.length > 3) throw arityError(args);
  const { reply } = client;
  const bloom = existing(lookupRead(client, args[1], VALKEY_BLOOM_TYPE));
  const { settings, filters, isScaling } = bloom;
  const fields: [option: string, name: string, value: InfoValue][] = [
    ['capacity', 'Capacity', sumOf(filters, 'capacity')],
    ['size', 'Size', VALKEY_BLOOM_TYPE.memoryUsage(bloom)],
    ['filters', 'Number of filters', filters.length],
    ['items', 'Number of items inserted', sumOf(filters, 'items')],
    ['error', 'Error rate', () => reply.double(settings.errorRate)],
    ['expansion', 'Expansion rate', isScaling ? settings.expansion : undefined],
  ];
  if (isScaling) {
    fields.push(
      ['tightening', 'Tightening ratio', () => reply.double(settings.tighteningRatio)],
      [
        'maxscaledcapacity',
        'Max scaled capacity',
        () => reply.integer(maxScaledCapacity(settings, filters[0].capacity)),
      ],
    );
  }
  if (args.length === 3) {
    const field = fields.find(([option]) => args[2].isWord(option));
    replyInfoValue(reply, existing(field, new CommandError('ERR invalid information value'))[2]);
    return;
  }
  reply.array(2 * fields.length);
  for (const [, name, value] of fields) {
    reply.status(name);
    replyInfoValue(reply, value);
  }
}

const RUNS: Readonly<Record<string, Command['run'] | undefined>> = {
  'bf.reserve': runReserve,
  'bf.add': (client, args) => insert(client, args[1], args.slice(2), false, DEFAULTS),
  'bf.madd': (client, args) => insert(client, args[1], args.slice(2), true, DEFAULTS),
  'bf.insert': runInsert,
  'bf.info': runInfo,
  'bf.exists'(client: Client, args: Args): void {
    client.reply.integer(lookupRead(client, args[1], VALKEY_BLOOM_TYPE)?.has(args[2]) ? 1 : 0);
  },
  'bf.mexists'(client: Client, args: Args): void {
    const bloom = lookupRead(client, args[1], VALKEY_BLOOM_TYPE);
    replyForEach(client.reply, args, (item) => client.reply.integer(bloom?.has(item) ? 1 : 0));
  },
  'bf.card'(client: Client, args: Args): void {
    client.reply.integer(sumOf(lookupRead(client, args[1], VALKEY_BLOOM_TYPE)?.filters ?? [], 'items'));
  },
};

/** What a rewrite without a preamble makes of a filter. */
const LOAD_COMMAND: Command = {
  ...WRITES,
  name: 'bf.load',
  arity: 3,
  since: VALKEY_BLOOM,
  run(client: Client, [, key, payload]: Args): void {
    if (client.find(key) !== NO_ROW) throw new CommandError('BUSYKEY Target key name already exists.');
    const bloom = existing(readPayload(payload.toBuffer()), new CommandError('ERR bloom object decoding failed'));
    setValue(client, key, VALKEY_BLOOM_TYPE, bloom);
    noteChange(client, key, 'bloom.reserve');
    client.reply.ok();
  },
};

function hasSeedOption(args: Args): boolean {
  const [seedAt, itemsAt] = [findWord(args, 'seed', 2), findWord(args, 'items', 2)];
  return args[0].isWord('bf.insert') && seedAt >= 0 && (itemsAt < 0 || seedAt < itemsAt);
}

/** A filter that exists decides. In a log, SEED marks whatever valkey-bloom made; a client gets its server's module. */
function isForValkey(client: Client, args: Args): boolean {
  const owner = ownerOfKey(client, args[1]);
  if (owner !== undefined) return owner === VALKEY_BLOOM_TYPE.owner;
  const { clock, writer, likelyWriter } = client.engine;
  return hasSeedOption(args) || (!clock.replaying && (writer ?? likelyWriter)?.family === 'valkey');
}

/** RedisBloom's commands, each of which hands over to valkey-bloom's of the same name where that is meant. */
export function withValkeyBloom(commands: readonly Command[]): Command[] {
  const shared = commands.map((command): Command => {
    const runOnValkey = RUNS[command.name];
    if (!runOnValkey) return command;
    return { ...command, run: (client, args) => (isForValkey(client, args) ? runOnValkey : command.run)(client, args) };
  });
  return [...shared, LOAD_COMMAND];
}
