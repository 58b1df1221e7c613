import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { TimeUnit } from '../../../engine/arguments.js';
import { BEHAVIOUR } from '../../../engine/behaviours.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { skipExpiredWrite } from '../../../engine/key-changes.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import type { Since } from '../../../model/server-version.js';
import { satisfies } from './comparison.js';
import { expiryArg, StringOptions } from './options.js';
import { lookupString, overwriteString } from './string-keys.js';

const KEEPTTL: Since = { redis: '6.0' };
const GET_OR_ABSOLUTE_TIME: Since = { redis: '6.2' };
const IFEQ: Since = { redis: '8.4', valkey: '8.1' };
const OTHER_COMPARISONS: Since = { redis: '8.4' };

const oldContent = new Slice();

/** Sets a key whatever type it had, and notifies. Without a `time`, the key loses its expiry unless `keepsExpiry`. */
export function assign(client: Client, key: Slice, content: Slice, time?: Int64, keepsExpiry = false): void {
  const row = overwriteString(client, key, content);
  if (!keepsExpiry) client.db.attributes.expiry.set(row, time);
  client.changed(key, 'string', 'set');
  if (time !== undefined) client.notify(key, 'generic', 'expire');
}

/** Returns true, having at most deleted the key, if the server stores nothing that has expired already. */
function skipsAsExpired(client: Client, key: Slice, time: Int64 | undefined): boolean {
  const { engine } = client;
  if (time === undefined || !engine.clock.isAlreadyPast(time) || !engine.behaves(BEHAVIOUR.skipsExpiredSet))
    return false;
  skipExpiredWrite(client, key, client.find(key), engine.answersAs?.family === 'valkey' ? 'expire' : 'serverDel');
  return true;
}

function noteFeatures(client: Client, { expiry, returnsOld, comparison }: StringOptions): void {
  if (expiry === 'keepttl') client.uses(KEEPTTL);
  if (expiry === 'pxat' || expiry === 'exat' || returnsOld) client.uses(GET_OR_ABSOLUTE_TIME);
  if (comparison) client.uses(comparison === 'ifeq' ? IFEQ : OTHER_COMPARISONS);
}

function meetsConditions(client: Client, key: Slice, options: StringOptions): boolean {
  const { presence, comparison, operand } = options;
  if (presence && !options.allowsPresence(client.find(key) !== NO_ROW)) return false;
  return !comparison || satisfies(lookupString(client, key, oldContent), comparison, operand);
}

function propagateSet(client: Client, args: Args, options: StringOptions, time: Int64 | undefined): void {
  if (time !== undefined && options.expiry !== 'pxat') client.propagateAs(['SET', args[1], args[2], 'PXAT', time]);
  else if (options.returnsOld) {
    client.propagateAs(args.filter((arg, at) => at < 3 || arg === options.operand || !arg.isWord('get')));
  }
}

function setWithOptions(client: Client, args: Args): void {
  const key = args[1];
  const options = new StringOptions('set', args, 3);
  const time = options.time(client);
  noteFeatures(client, options);
  if (options.returnsOld) client.reply.bulkOrNil(lookupString(client, key, oldContent));
  if (!meetsConditions(client, key, options)) {
    if (!options.returnsOld) client.reply.nil();
    return;
  }
  if (!options.returnsOld) client.reply.ok();
  if (skipsAsExpired(client, key, time)) return;
  assign(client, key, args[2], time, options.expiry === 'keepttl');
  if (client.isFollowed) propagateSet(client, args, options, time);
}

function setPlainly(client: Client, args: Args): void {
  assign(client, args[1], args[2]);
  client.reply.ok();
}

/** Fast path for `SET key value PXAT time`, which is how servers log every SET with an expiry. */
function setUntil(client: Client, args: Args): void {
  const time = expiryArg(client, args[4], 'pxat', 'set');
  client.uses(GET_OR_ABSOLUTE_TIME);
  if (!skipsAsExpired(client, args[1], time)) assign(client, args[1], args[2], time);
  client.reply.ok();
}

function setWithLifetime(name: string, unit: TimeUnit): Command {
  return {
    name,
    arity: 4,
    flags: ['write', 'denyoom'],
    keys: FIRST_KEY,
    run(client: Client, [, key, amount, content]: Args): void {
      const time = expiryArg(client, amount, unit, name);
      assign(client, key, content, time);
      client.propagateAs(['SET', key, content, 'PXAT', time]);
      client.reply.ok();
    },
  };
}

export const SET_COMMANDS: readonly Command[] = [
  {
    name: 'set',
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      if (args.length === 3) setPlainly(client, args);
      else if (args.length === 5 && args[3].isWord('pxat')) setUntil(client, args);
      else setWithOptions(client, args);
    },
  },
  {
    name: 'setnx',
    arity: 3,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, [, key, content]: Args): void {
      const isMissing = client.find(key) === NO_ROW;
      if (isMissing) assign(client, key, content);
      client.reply.integer(isMissing ? 1 : 0);
    },
  },
  setWithLifetime('setex', 'ex'),
  setWithLifetime('psetex', 'px'),
  {
    name: 'getset',
    arity: 3,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, [, key, content]: Args): void {
      client.reply.bulkOrNil(lookupString(client, key, oldContent));
      assign(client, key, content);
      client.propagateAs(['SET', key, content]);
    },
  },
];
