// The BF commands as RedisBloom answers them.

import { Slice } from '../../../base/slice.js';
import { arityError, boundedArg, doubleArg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { compareVersions } from '../../../model/server-version.js';
import { lookupRead, lookupWrite, setValue } from '../live.js';
import {
  findWord,
  letterOf,
  MAX_CAPACITY,
  MAX_EXPANSION,
  maxCapacity,
  READS_FAST,
  requiredArg,
  setting,
  WRITES,
} from '../probabilistic/arguments.js';
import { sumOf } from '../probabilistic/bloom-filters.js';
import { membershipCommands } from '../probabilistic/membership.js';
import { addItems, existing, ITEM_EXISTS, NOT_FOUND, replyInfo, replyInfoValue } from '../probabilistic/replies.js';
import { chunkAt, restOfTable } from '../probabilistic/tables.js';
import { BloomChain, usedBits } from './chain.js';
import { readHeader, writeHeader } from './header.js';
import { BLOOM_TYPE } from './type.js';

const MAX_ERROR_RATE = 0.25;
const BAD_DATA = new CommandError('ERR received bad data');
const BAD_ERROR_RATE = new CommandError('Bad error rate');
const INFO_NAMES = {
  capacity: 'Capacity',
  size: 'Size',
  filters: 'Number of filters',
  items: 'Number of items inserted',
  expansion: 'Expansion rate',
} as const;

/** What a command says of the filter to be made. The server's settings give the rest. */
interface Request {
  capacity?: number;
  errorRate?: number;
  expansion?: number;
  isNonScaling?: boolean;
}

/** Before Redis 8, the module took any rate below 1 as it was. */
function capErrorRate({ engine }: Client, errorRate: number): number {
  const { writer, clock } = engine;
  const isOld = writer !== undefined && (writer.family !== 'redis' || compareVersions(writer.version, '8.0') < 0);
  return isOld && clock.replaying && errorRate < 1 ? errorRate : Math.min(errorRate, MAX_ERROR_RATE);
}

function create(client: Client, key: Slice, request: Request): BloomChain {
  const capacity = request.capacity ?? setting(client, 'bf-initial-size');
  const errorRate = capErrorRate(client, request.errorRate ?? setting(client, 'bf-error-rate'));
  const expansion = request.expansion ?? setting(client, 'bf-expansion-factor');
  const chain = BloomChain.create(capacity, errorRate, expansion, !request.isNonScaling && expansion > 0);
  if (chain.filters.length === 0) throw new CommandError('ERR could not create filter');
  return setValue(client, key, BLOOM_TYPE, chain);
}

function reserveRequest(client: Client, args: Args): Request {
  if (args.length > 7) throw arityError(args);
  const errorRate = doubleArg(args[2], new CommandError('ERR bad error rate'));
  if (errorRate <= 0 || errorRate >= 1)
    throw new CommandError('ERR error rate must be in the range (0.000000, 1.000000)');
  const capacity = integerArg(args[3], new CommandError('ERR bad capacity'));
  if (capacity < 1 || capacity > maxCapacity(client)) {
    throw new CommandError(`ERR capacity must be in the range [1, ${MAX_CAPACITY}]`);
  }
  // The server searches from the key on, so a key named NONSCALING does not scale.
  const isNonScaling = findWord(args, 'nonscaling', 1) >= 0;
  const at = findWord(args, 'expansion', 1);
  if (at < 0) return { capacity, errorRate, isNonScaling };
  if (at === args.length - 1) throw new CommandError('ERR no expansion');
  const expansion = integerArg(args[at + 1], new CommandError('ERR bad expansion'));
  if (expansion !== 0 && isNonScaling) throw new CommandError('Nonscaling filters cannot expand');
  if (expansion < 0 || expansion > MAX_EXPANSION) {
    throw new CommandError(`ERR expansion must be in the range [0, ${MAX_EXPANSION}]`);
  }
  return { capacity, errorRate, expansion };
}

/** `request` is undefined if the key must exist. */
function insert(client: Client, args: Args, itemsAt: number, isMany: boolean, request: Request | undefined): void {
  const { reply } = client;
  const chain = lookupWrite(client, args[1], BLOOM_TYPE) ?? (request && create(client, args[1], request));
  addItems(reply, existing(chain), args.slice(itemsAt), isMany, (isNew) => reply.boolean(isNew));
  client.changed(args[1], 'module', 'bf.add');
}

function runInsert(client: Client, args: Args): void {
  const request: Request = {};
  let mayCreate = true;
  let at = 2;
  for (; letterOf(requiredArg(args, at)) !== 'i'; at++) {
    const option = args[at];
    const letter = letterOf(option);
    if (letter === 'n') {
      if (letterOf(option, 2) === 'c') mayCreate = false;
      else request.isNonScaling = true;
    } else if (letter === 'c') {
      request.capacity = boundedArg(requiredArg(args, ++at), 1, maxCapacity(client), new CommandError('Bad capacity'));
    } else if (letter !== 'e') throw new CommandError('Unknown argument received');
    else if (letterOf(option, 1) === 'r') {
      request.errorRate = doubleArg(requiredArg(args, ++at), BAD_ERROR_RATE);
      if (request.errorRate <= 0 || request.errorRate >= 1) throw BAD_ERROR_RATE;
    } else request.expansion = boundedArg(requiredArg(args, ++at), 0, MAX_EXPANSION, new CommandError('Bad expansion'));
  }
  requiredArg(args, at + 1);
  insert(client, args, at + 1, true, mayCreate ? request : undefined);
}

function runInfo(client: Client, args: Args): void {
  if (args.length > 3) throw arityError(args);
  const { reply } = client;
  const chain = existing(lookupRead(client, args[1], BLOOM_TYPE));
  const info = {
    [INFO_NAMES.capacity]: sumOf(chain.filters, 'capacity'),
    [INFO_NAMES.size]: BLOOM_TYPE.memoryUsage(chain),
    [INFO_NAMES.filters]: chain.filters.length,
    [INFO_NAMES.items]: sumOf(chain.filters, 'items'),
    [INFO_NAMES.expansion]: chain.isScaling ? chain.expansion : undefined,
  };
  const name = Object.entries(INFO_NAMES).find(([word]) => args.at(2)?.isWord(word))?.[1];
  if (args.length === 2) replyInfo(reply, info);
  else if (!name) throw new CommandError('Invalid information value');
  else if (reply.protocol === 3) replyInfo(reply, { [name]: info[name] });
  else {
    reply.array(1);
    replyInfoValue(reply, info[name]);
  }
}

/** As C's `%g` prints a number below 1. That takes a tie to the even digit, where JavaScript takes it upwards. */
function sixDigits(exact: number): string {
  const value = /^\d\.\d{4}[02468]50*e/.test(exact.toExponential(60)) ? exact * (1 - 1e-9) : exact;
  const [mantissa, exponent] = value.toExponential(5).split('e');
  if (Number(exponent) >= -4) return String(Number(value.toPrecision(6)));
  return `${Number(mantissa)}e-${exponent.slice(1).padStart(2, '0')}`;
}

function runDebug(client: Client, args: Args): void {
  const { reply } = client;
  const { filters, hashWidth } = existing(lookupRead(client, args[1], BLOOM_TYPE));
  reply.array(1 + filters.length);
  reply.text(`size:${sumOf(filters, 'items')}`);
  for (const filter of filters) {
    const { bitmap, bits, hashes, capacity, items, errorRate } = filter;
    const shape = `bytes:${bitmap.length} bits:${bits || usedBits(filter)} hashes:${hashes} hashwidth:${hashWidth}`;
    reply.text(`${shape} capacity:${capacity} size:${items} ratio:${sixDigits(errorRate)}`);
  }
}

function runScanDump(client: Client, args: Args): void {
  const { reply } = client;
  const chain = existing(lookupRead(client, args[1], BLOOM_TYPE));
  const cursor = integerArg(args[2], new CommandError('Second argument must be numeric'));
  const chunk = cursor === 0 ? writeHeader(chain) : chunkAt(chain.bitmaps, cursor);
  reply.array(2);
  reply.integer(cursor === 0 ? 1 : chunk ? cursor + chunk.length : 0);
  reply.bulk(Slice.of(chunk ?? ''));
}

function runLoadChunk(client: Client, [, key, cursorArg, chunk]: Args): void {
  const cursor = integerArg(cursorArg, new CommandError('ERR Second argument must be numeric'));
  const chain = lookupWrite(client, key, BLOOM_TYPE);
  if (chain) {
    if (cursor <= 0 || cursor < chunk.length) throw BAD_DATA;
    const room = restOfTable(chain.bitmaps, cursor - 1 - chunk.length);
    if (!room) throw new CommandError('ERR invalid offset - no link found');
    if (room.length < chunk.length) throw new CommandError('ERR invalid chunk - Too big for current filter');
    chunk.copyTo(room, 0);
  } else {
    if (cursor !== 1) throw NOT_FOUND;
    setValue(client, key, BLOOM_TYPE, existing(readHeader(chunk.view()), BAD_DATA));
  }
  client.changed(key, 'module', 'bf.loadchunk');
  client.reply.ok();
}

export const BLOOM_COMMANDS: readonly Command[] = [
  {
    ...WRITES,
    name: 'bf.reserve',
    arity: -4,
    run(client: Client, args: Args): void {
      const request = reserveRequest(client, args);
      if (lookupRead(client, args[1], BLOOM_TYPE)) throw ITEM_EXISTS;
      create(client, args[1], request);
      client.changed(args[1], 'module', 'bf.reserve');
      client.reply.ok();
    },
  },
  { ...WRITES, name: 'bf.add', arity: 3, run: (client, args) => insert(client, args, 2, false, {}) },
  { ...WRITES, name: 'bf.madd', arity: -3, run: (client, args) => insert(client, args, 2, true, {}) },
  { ...WRITES, name: 'bf.insert', arity: -4, run: runInsert },
  ...membershipCommands('bf', BLOOM_TYPE),
  {
    ...READS_FAST,
    name: 'bf.card',
    arity: 2,
    run: (client, args) => client.reply.integer(sumOf(lookupRead(client, args[1], BLOOM_TYPE)?.filters ?? [], 'items')),
  },
  { ...READS_FAST, name: 'bf.info', arity: -2, run: runInfo },
  { ...READS_FAST, name: 'bf.debug', arity: 2, run: runDebug },
  { ...READS_FAST, name: 'bf.scandump', arity: 3, run: runScanDump },
  { ...WRITES, name: 'bf.loadchunk', arity: 4, run: runLoadChunk },
];
