import type { Slice } from '../../../base/slice.js';
import { arityError, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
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
import { lookupIfOfType, membershipCommands } from '../probabilistic/membership.js';
import { existing, ITEM_EXISTS, replyInfo } from '../probabilistic/replies.js';
import { CHUNK_COMMANDS } from './chunks.js';
import { CuckooFilter, type CuckooSettings } from './cuckoo-filter.js';
import { CUCKOO_TYPE } from './type.js';

const BAD_CAPACITY = new CommandError('Bad capacity');
const MIN_CAPACITY = 4;

function optionArg(args: Args, option: string, min: number, max: number): number | undefined {
  const at = findWord(args, option.toLowerCase(), 1);
  if (at < 0) return undefined;
  const unreadable = new CommandError(`Couldn't parse ${option}`);
  const value = integerArg(existing(args.at(at + 1), unreadable), unreadable);
  if (value < min || value > max) throw new CommandError(`${option}: value must be in the range [${min}, ${max}]`);
  return value;
}

/** What the options say, and for the rest the server's settings. */
function settingsOf(client: Client, options: Args): CuckooSettings {
  return {
    maxIterations: optionArg(options, 'MAXITERATIONS', 1, 0xffff) ?? setting(client, 'cf-max-iterations'),
    bucketSize: optionArg(options, 'BUCKETSIZE', 1, 0xff) ?? setting(client, 'cf-bucket-size'),
    expansion: optionArg(options, 'EXPANSION', 0, MAX_EXPANSION) ?? setting(client, 'cf-expansion-factor'),
  };
}

function runReserve(client: Client, args: Args): void {
  if (args.length % 2 === 0) throw arityError(args);
  const capacity = integerArg(args[2], BAD_CAPACITY);
  const settings = settingsOf(client, args);
  if (capacity < 2 * settings.bucketSize || capacity > maxCapacity(client)) {
    throw new CommandError(`Capacity must be in the range [2 * BUCKETSIZE, ${MAX_CAPACITY}]`);
  }
  if (lookupRead(client, args[1], CUCKOO_TYPE)) throw ITEM_EXISTS;
  setValue(client, args[1], CUCKOO_TYPE, CuckooFilter.create(capacity, settings));
  client.changed(args[1], 'module', 'cf.reserve');
  client.reply.ok();
}

/** The filter that an insertion goes to. `capacity` is that of a new one. */
function filterToFill(client: Client, key: Slice, mayCreate: boolean, capacity?: number): CuckooFilter {
  const filter = lookupWrite(client, key, CUCKOO_TYPE);
  if (!filter && mayCreate) {
    const [size, settings] = [capacity ?? setting(client, 'cf-initial-size'), settingsOf(client, [])];
    if (size < 2 * settings.bucketSize) throw new CommandError('ERR Could not create filter');
    return setValue(client, key, CUCKOO_TYPE, CuckooFilter.create(size, settings));
  }
  // A refused insertion is not logged, so a replay need not know the limit.
  if (!client.engine.clock.replaying && existing(filter).filters.length >= setting(client, 'cf-max-expansions')) {
    throw new CommandError('Maximum expansions reached');
  }
  return existing(filter);
}

function addCommand(name: string, isUnique: boolean): Command {
  function run(client: Client, [, key, item]: Args): void {
    const filter = filterToFill(client, key, true);
    const isNew = !(isUnique && filter.has(item));
    if (isNew && !filter.add(item)) throw new CommandError('Filter is full');
    client.changed(key, 'module', name);
    client.reply.boolean(isNew);
  }
  return { ...WRITES, name, arity: 3, run };
}

function insertCommand(name: string, isUnique: boolean): Command {
  function run(client: Client, args: Args): void {
    const { reply } = client;
    let [at, mayCreate] = [2, true];
    let capacity: number | undefined;
    for (; letterOf(requiredArg(args, at)) !== 'i'; at++) {
      const letter = letterOf(args[at]);
      if (letter === 'n') mayCreate = false;
      else if (letter === 'c') {
        capacity = integerArg(requiredArg(args, ++at), BAD_CAPACITY);
        if (capacity < MIN_CAPACITY || capacity > maxCapacity(client)) {
          throw new CommandError(`Capacity must be in the range [cf-bucket-size * 2, ${MAX_CAPACITY}]`);
        }
      } else throw new CommandError('Unknown argument received');
    }
    requiredArg(args, at + 1);
    const filter = filterToFill(client, args[1], mayCreate, capacity);
    reply.array(args.length - at - 1);
    for (const item of args.slice(at + 1)) {
      const outcome = isUnique && filter.has(item) ? 0 : filter.add(item) ? 1 : -1;
      if (reply.protocol === 3 && !isUnique) reply.boolean(outcome === 1);
      else reply.integer(outcome);
    }
    client.changed(args[1], 'module', name);
  }
  return { ...WRITES, name, arity: -4, run };
}

export const CUCKOO_COMMANDS: readonly Command[] = [
  { ...WRITES, name: 'cf.reserve', arity: -3, run: runReserve },
  addCommand('cf.add', false),
  addCommand('cf.addnx', true),
  insertCommand('cf.insert', false),
  insertCommand('cf.insertnx', true),
  {
    ...WRITES,
    name: 'cf.del',
    arity: 3,
    flags: ['write', 'fast'],
    run(client: Client, [, key, item]: Args): void {
      const filter = existing(lookupIfOfType(client, key, CUCKOO_TYPE, lookupWrite), new CommandError('Not found'));
      client.reply.boolean(filter.delete(item));
      client.changed(key, 'module', 'cf.del');
    },
  },
  {
    // RedisBloom marks it as read-only, though it changes the filter and is logged.
    ...WRITES,
    name: 'cf.compact',
    arity: 2,
    flags: ['write', 'fast'],
    run(client: Client, [, key]: Args): void {
      existing(
        lookupIfOfType(client, key, CUCKOO_TYPE, lookupWrite),
        new CommandError('Cuckoo filter was not found'),
      ).compact('all filters');
      client.changed(key, 'module', 'cf.compact');
      client.reply.ok();
    },
  },
  ...membershipCommands('cf', CUCKOO_TYPE),
  {
    ...READS_FAST,
    name: 'cf.count',
    arity: 3,
    run: (client, args) => client.reply.integer(lookupIfOfType(client, args[1], CUCKOO_TYPE)?.count(args[2]) ?? 0),
  },
  {
    ...READS_FAST,
    name: 'cf.info',
    arity: 2,
    run(client: Client, args: Args): void {
      const filter = existing(lookupRead(client, args[1], CUCKOO_TYPE));
      replyInfo(client.reply, {
        Size: CUCKOO_TYPE.memoryUsage(filter),
        'Number of buckets': filter.buckets,
        'Number of filters': filter.filters.length,
        'Number of items inserted': filter.items,
        'Number of items deleted': filter.deletes,
        'Bucket size': filter.settings.bucketSize,
        'Expansion rate': filter.settings.expansion,
        'Max iterations': filter.settings.maxIterations,
      });
    },
  },
  {
    ...READS_FAST,
    name: 'cf.debug',
    arity: 2,
    run(client: Client, args: Args): void {
      const { settings, buckets, items, deletes, filters } = existing(lookupRead(client, args[1], CUCKOO_TYPE));
      client.reply.text(
        `bktsize:${settings.bucketSize} buckets:${buckets} items:${items} deletes:${deletes} ` +
          `filters:${filters.length} max_iterations:${settings.maxIterations} expansion:${settings.expansion}`,
      );
    },
  },
  ...CHUNK_COMMANDS,
];
