import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { deleteAndLog, expireOrDelete, persist } from '../../../engine/key-changes.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { digestOf } from './comparison.js';
import { StringOptions } from './options.js';
import { lookupString, stringAt } from './string-keys.js';

const content = new Slice();

function getex(client: Client, args: Args): void {
  const key = args[1];
  const options = new StringOptions('getex', args, 2);
  const row = client.findString(key);
  client.reply.bulkOrNil(stringAt(client, row, content));
  if (row === NO_ROW) return;
  const time = options.time(client);
  if (time !== undefined && expireOrDelete(client, key, row, time)) client.propagateAs(['PEXPIREAT', key, time]);
  if (options.expiry === 'persist' && persist(client, key, row)) client.propagateAs(['PERSIST', key]);
}

export const GET_COMMANDS: readonly Command[] = [
  {
    name: 'get',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      client.reply.bulkOrNil(lookupString(client, args[1], content));
    },
  },
  { name: 'getex', arity: -2, flags: ['write', 'fast'], keys: FIRST_KEY, since: { redis: '6.2' }, run: getex },
  {
    name: 'getdel',
    arity: 2,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    since: { redis: '6.2' },
    run(client: Client, [, key]: Args): void {
      const row = client.findString(key);
      client.reply.bulkOrNil(stringAt(client, row, content));
      if (row !== NO_ROW) deleteAndLog(client, key, row);
    },
  },
  {
    name: 'strlen',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, [, key]: Args): void {
      client.reply.integer(lookupString(client, key, content)?.length ?? 0);
    },
  },
  {
    name: 'digest',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    since: { redis: '8.4' },
    run(client: Client, [, key]: Args): void {
      if (lookupString(client, key, content)) client.reply.text(digestOf(content));
      else client.reply.nil();
    },
  },
];
