import type { Slice } from '../../../base/slice.js';
import { doubleArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import type { Since } from '../../../model/server-version.js';
import { SORTED_SET_KIND, type SortedSet } from '../live/sorted-set.js';

const FIRST_OPTIONS: Since = { redis: '3.0' };
const COMPARISONS: Since = { redis: '6.2' };
const NAN_SCORE = new CommandError('ERR resulting score is not a number (NaN)');
const OPTION_NAMES = ['nx', 'xx', 'gt', 'lt', 'ch', 'incr'] as const;
const LAST_DIGIT = 0x39;

type AddOptions = Record<(typeof OPTION_NAMES)[number], boolean>;

const NO_OPTIONS: Readonly<AddOptions> = { nx: false, xx: false, gt: false, lt: false, ch: false, incr: false };

/** Reads the options after the key, and returns the position after them. */
function readOptions(args: Args, options: AddOptions): number {
  for (let at = 2; at < args.length; at++) {
    const name = OPTION_NAMES.find((word) => args[at].isWord(word));
    if (!name) return at;
    options[name] = true;
  }
  return args.length;
}

function checkOptions({ nx, xx, gt, lt, incr }: AddOptions, pairs: number): void {
  if (pairs === 0 || !Number.isInteger(pairs)) throw SYNTAX_ERROR;
  if (nx && xx) throw new CommandError('ERR XX and NX options at the same time are not compatible');
  if (((gt || lt) && nx) || (gt && lt)) {
    throw new CommandError('ERR GT, LT, and/or NX options at the same time are not compatible');
  }
  if (incr && pairs > 1) throw new CommandError('ERR INCR option supports a single increment-element pair');
}

/** The score that a member is to get, or undefined if the options leave it alone. */
function decide(present: number | undefined, given: number, options: AddOptions): number | undefined {
  if (present === undefined) return options.xx ? undefined : given;
  if (options.nx) return undefined;
  const score = options.incr ? present + given : given;
  if (Number.isNaN(score)) throw NAN_SCORE;
  return (options.gt && score <= present) || (options.lt && score >= present) ? undefined : score;
}

function target(client: Client, key: Slice, options: AddOptions): SortedSet | undefined {
  return options.xx ? client.lookup(key, SORTED_SET_KIND) : client.lookupOrCreate(key, SORTED_SET_KIND);
}

function increment(client: Client, key: Slice, amount: number, member: Slice, options: AddOptions): void {
  const set = target(client, key, options);
  const score = decide(set?.score(member), amount, options);
  if (!set || score === undefined) {
    client.reply.nil();
    return;
  }
  if (set.put(member, score) !== score) client.changed(key, 'zset', 'zincr');
  client.reply.double(score);
}

/** Adds the pairs of score and member from `first` on, and replies. */
function addPairs(client: Client, args: Args, first: number, options: AddOptions): void {
  // All scores must be valid before anything changes. Parsing them twice is cheaper than storing them.
  for (let at = first; at < args.length; at += 2) doubleArg(args[at]);
  const set = target(client, args[1], options);
  set?.expect((args.length - first) / 2);
  let added = 0;
  let changed = 0;
  for (let at = first; set && at < args.length; at += 2) {
    const member = args[at + 1];
    const given = doubleArg(args[at]);
    const score = options === NO_OPTIONS ? given : decide(set.score(member), given, options);
    if (score === undefined) continue;
    const previous = set.put(member, score);
    if (previous === undefined) added++;
    if (previous !== score) changed++;
  }
  if (changed > 0) client.changed(args[1], 'zset', 'zadd');
  client.reply.integer(options.ch ? changed : added);
}

/** Runs any ZADD. */
export function addWithOptions(client: Client, args: Args): void {
  const options = { ...NO_OPTIONS };
  const first = readOptions(args, options);
  checkOptions(options, (args.length - first) / 2);
  if (first > 2) client.uses(options.gt || options.lt ? COMPARISONS : FIRST_OPTIONS);
  if (options.incr) increment(client, args[1], doubleArg(args[first]), args[first + 1], options);
  else addPairs(client, args, first, options);
}

const INCREMENT: AddOptions = { ...NO_OPTIONS, incr: true };

export const ADD_COMMANDS: readonly Command[] = [
  {
    name: 'zadd',
    arity: -4,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const mayBeOption = args[2].bytes[args[2].start] > LAST_DIGIT;
      if (mayBeOption || args.length % 2 !== 0) addWithOptions(client, args);
      else addPairs(client, args, 2, NO_OPTIONS);
    },
  },
  {
    name: 'zincrby',
    arity: 4,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      increment(client, args[1], doubleArg(args[2]), args[3], INCREMENT);
    },
  },
];
