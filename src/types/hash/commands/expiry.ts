import { add, INT32_MAX, type Int64, narrow } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { boundedArg, type TimeUnit } from '../../../engine/arguments.js';
import { BEHAVIOUR } from '../../../engine/behaviours.js';
import type { Client } from '../../../engine/client.js';
import type { Clock } from '../../../engine/clock.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { NO_SLOT } from '../../common/members.js';
import { isExpired } from '../live/expiring.js';
import type { Fields } from '../live/fields.js';
import { HASH_KIND } from '../live/kind.js';
import { fieldTimeArg, namedFields } from './expiry-arguments.js';
import { type Condition, expireFields, OUTCOME, persistFields } from './expiry-changes.js';

const BAD_FIELD_COUNT = new CommandError('ERR Parameter `numFields` should be greater than 0');
const FIRST_OPTION = 3;

function conditionArg(arg: Slice): Condition | undefined {
  if (arg.isWord('nx')) return (current) => current === Infinity;
  if (arg.isWord('xx')) return (current) => current !== Infinity;
  if (arg.isWord('gt')) return (current, wanted) => wanted > current;
  return arg.isWord('lt') ? (current, wanted) => wanted < current : undefined;
}

function leadingConditions(args: Args, from: number, limit: number): Condition[] {
  const conditions: Condition[] = [];
  for (let at = from; at < args.length && conditions.length < limit; at++) {
    const condition = conditionArg(args[at]);
    if (!condition) break;
    conditions.push(condition);
  }
  return conditions;
}

/** Redis 7.4 takes one condition, before the fields. Logs of later servers can have several, and after the fields. */
function conditionsAndFields(args: Args, isLogged: boolean): { conditions: Condition[]; named: Args } {
  const before = leadingConditions(args, FIRST_OPTION, isLogged ? Infinity : 1);
  const fieldsAt = FIRST_OPTION + before.length;
  const count = args[fieldsAt + 1]?.toInt64();
  const hasTail = isLogged && typeof count === 'number' && count > 0;
  const after = hasTail ? leadingConditions(args, fieldsAt + 2 + count, Infinity) : [];
  const named = namedFields(args.slice(0, args.length - after.length), fieldsAt, BAD_FIELD_COUNT);
  return { conditions: before.concat(after), named };
}

/** As Redis 8.6 reads them: FIELDS and one condition, in either order. */
function flexibleConditionsAndFields(args: Args): { conditions: Condition[]; named: Args } {
  const conditions = new Map<string, Condition>();
  let named: Args | undefined;
  for (let at = FIRST_OPTION; at < args.length; at++) {
    const word = args[at].toLatin1();
    const condition = conditionArg(args[at]);
    if (condition) conditions.set(word.toLowerCase(), condition);
    else if (!args[at].isWord('fields')) throw new CommandError(`ERR unknown argument: ${word}`);
    else if (named) throw new CommandError('ERR FIELDS keyword specified multiple times');
    else {
      named = fieldsAfter(args, at);
      at += 1 + named.length;
    }
  }
  if (!named) throw new CommandError('ERR missing FIELDS argument');
  if (conditions.size > 1) throw new CommandError('ERR Multiple condition flags specified');
  return { conditions: [...conditions.values()], named };
}

function fieldsAfter(args: Args, at: number): Args {
  if (at + 2 >= args.length) throw new CommandError('ERR FIELDS requires at least numfields and one field argument');
  const end = at + 2 + boundedArg(args[at + 1], 1, INT32_MAX, BAD_FIELD_COUNT);
  if (end > args.length) throw new CommandError('ERR wrong number of arguments');
  return args.slice(at + 2, end);
}

/** Without a hash there are no outcomes, and every field is missing. */
function replyOutcomes(reply: ReplyWriter, named: Args, outcomes: readonly Int64[] | undefined): void {
  reply.array(named.length);
  for (let i = 0; i < named.length; i++) reply.integer(outcomes?.[i] ?? OUTCOME.missing);
}

function expireCommand(name: string, unit: TimeUnit): Command {
  return {
    name,
    arity: -6,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    since: FEATURE.fieldExpiry,
    run(client: Client, args: Args): void {
      const hash = client.lookup(args[1], HASH_KIND);
      const time = fieldTimeArg(client, args[2], unit, name);
      const { conditions, named } = client.engine.behaves(BEHAVIOUR.flexibleFieldExpiry)
        ? flexibleConditionsAndFields(args)
        : conditionsAndFields(args, client.engine.clock.replaying);
      replyOutcomes(client.reply, named, hash && expireFields(client, args[1], hash, named, time, conditions));
    },
  };
}

/** A field's TTL or expiry time. Seconds are rounded up. The TTL is 0 if the clock is past it but expires nothing. */
function timeOf(clock: Clock, fields: Fields, field: Slice, unit: TimeUnit): Int64 {
  const slot = fields.find(field);
  if (slot === NO_SLOT || isExpired(clock, fields, slot)) return OUTCOME.missing;
  const time = fields.expiry(slot);
  if (time === undefined) return OUTCOME.permanent;
  const milliseconds = unit === 'exat' || unit === 'pxat' ? time : add(time, -clock.now);
  if (milliseconds < 0) return 0;
  return unit === 'px' || unit === 'pxat' ? milliseconds : narrow((BigInt(milliseconds) + 999n) / 1000n);
}

function timeCommand(name: string, unit: TimeUnit): Command {
  return {
    name,
    arity: -5,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    since: FEATURE.fieldExpiry,
    run(client: Client, args: Args): void {
      const fields = client.lookup(args[1], HASH_KIND)?.fields;
      const named = namedFields(args, 2);
      const { clock } = client.engine;
      replyOutcomes(client.reply, named, fields && named.map((field) => timeOf(clock, fields, field, unit)));
    },
  };
}

export const EXPIRY_COMMANDS: readonly Command[] = [
  expireCommand('hexpire', 'ex'),
  expireCommand('hpexpire', 'px'),
  expireCommand('hexpireat', 'exat'),
  expireCommand('hpexpireat', 'pxat'),
  timeCommand('httl', 'ex'),
  timeCommand('hpttl', 'px'),
  timeCommand('hexpiretime', 'exat'),
  timeCommand('hpexpiretime', 'pxat'),
  {
    name: 'hpersist',
    arity: -5,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    since: FEATURE.fieldExpiry,
    run(client: Client, args: Args): void {
      const hash = client.lookup(args[1], HASH_KIND);
      const named = namedFields(args, 2);
      replyOutcomes(client.reply, named, hash && persistFields(client, args[1], hash, named));
    },
  },
];
