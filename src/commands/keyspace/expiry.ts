import { type Int64, narrow } from '../../base/numbers/integers.js';
import { absoluteTime, int64Arg, type TimeUnit } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../engine/command.js';
import { CommandError, invalidExpireTime } from '../../engine/command-error.js';
import { expireOrDelete, persist } from '../../engine/key-changes.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { Since } from '../../model/server-version.js';

const CONDITIONS = ['nx', 'xx', 'gt', 'lt'] as const;
type Condition = (typeof CONDITIONS)[number];

const NO_CONDITIONS: readonly Condition[] = [];
const CONDITIONAL_EXPIRY: Since = { redis: '7.0' };
const NX_CONFLICT = new CommandError('ERR NX and XX, GT or LT options at the same time are not compatible');
const GT_LT_CONFLICT = new CommandError('ERR GT and LT options at the same time are not compatible');
const MISSING_KEY = -2;
const NO_EXPIRY = -1;

function conditionsArg(client: Client, args: Args): readonly Condition[] {
  if (args.length === 3) return NO_CONDITIONS;
  const conditions = args.slice(3).map((arg) => {
    const condition = CONDITIONS.find((name) => arg.isWord(name));
    if (!condition) throw new CommandError(`ERR Unsupported option ${arg.toLatin1()}`);
    return condition;
  });
  if (conditions.includes('nx') && conditions.some((condition) => condition !== 'nx')) throw NX_CONFLICT;
  if (conditions.includes('gt') && conditions.includes('lt')) throw GT_LT_CONFLICT;
  client.uses(CONDITIONAL_EXPIRY);
  return conditions;
}

/** For GT and LT, no expiry counts as the latest of all. */
function allows(conditions: readonly Condition[], current: Int64 | undefined, time: Int64): boolean {
  if (current === undefined) return !conditions.includes('xx') && !conditions.includes('gt');
  if (conditions.includes('gt')) return time > current;
  return conditions.includes('lt') ? time < current : !conditions.includes('nx');
}

function expireCommand(name: string, unit: TimeUnit): Command {
  return {
    name,
    arity: -3,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const key = args[1];
      const conditions = conditionsArg(client, args);
      const time = absoluteTime(int64Arg(args[2]), unit, client.engine.clock);
      if (time === undefined) throw invalidExpireTime(name);
      const row = client.find(key);
      const applies = row !== NO_ROW && allows(conditions, client.db.attributes.expiry.get(row), time);
      client.reply.integer(applies ? 1 : 0);
      if (applies && expireOrDelete(client, key, row, time) && client.isFollowed) {
        client.propagateAs(['PEXPIREAT', key, time, ...args.slice(3)]);
      }
    },
  };
}

/** TTL and its variants: a key's expiry in `unit`, rounded to the nearest. */
function expiryQuery(name: string, unit: TimeUnit, since?: Since): Command {
  const isRelative = unit === 'ex' || unit === 'px';
  const scale = unit === 'ex' || unit === 'exat' ? 1000n : 1n;
  const inUnit = (time: Int64, now: number): Int64 => {
    const milliseconds = BigInt(time) - BigInt(isRelative ? now : 0);
    return milliseconds < 0n ? 0 : narrow((milliseconds + scale / 2n) / scale);
  };
  return {
    name,
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    since,
    run(client: Client, [, key]: Args): void {
      const row = client.find(key, 'peek');
      if (row === NO_ROW) {
        client.reply.integer(MISSING_KEY);
        return;
      }
      const time = client.db.attributes.expiry.get(row);
      client.reply.integer(time === undefined ? NO_EXPIRY : inUnit(time, client.engine.clock.now));
    },
  };
}

export const EXPIRY_COMMANDS: readonly Command[] = [
  expireCommand('expire', 'ex'),
  expireCommand('pexpire', 'px'),
  expireCommand('expireat', 'exat'),
  expireCommand('pexpireat', 'pxat'),
  expiryQuery('ttl', 'ex'),
  expiryQuery('pttl', 'px'),
  expiryQuery('expiretime', 'exat', { redis: '7.0' }),
  expiryQuery('pexpiretime', 'pxat', { redis: '7.0' }),
  {
    name: 'persist',
    arity: 2,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, [, key]: Args): void {
      const row = client.find(key);
      client.reply.integer(row !== NO_ROW && persist(client, key, row) ? 1 : 0);
    },
  },
];
