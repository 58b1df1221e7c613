// The commands that read or write fields and change their lifetime in one step.

import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import type { Since } from '../../../model/server-version.js';
import type { Hash } from '../live/hash.js';
import { HASH_KIND } from '../live/kind.js';
import { CombinedOptions } from './combined-options.js';
import { namedFields } from './expiry-arguments.js';
import { expireFields, fieldsDeleted, persistFields } from './expiry-changes.js';
import { lookupToRefill, withoutExpired } from './lookup.js';
import { replyValue } from './reads.js';

const COMBINED: Since = { redis: '8.0', valkey: '9.0' };
const KEY_CONDITION: Since = { valkey: '9.1' };

function isTime(expiry: CombinedOptions['expiry']): expiry is Int64 {
  return typeof expiry === 'number' || typeof expiry === 'bigint';
}

function mayWrite(hash: Hash | undefined, named: Args, { keyMustExist, fieldsMustExist }: CombinedOptions): boolean {
  if (keyMustExist !== undefined && keyMustExist !== (hash !== undefined)) return false;
  return fieldsMustExist === undefined || named.every((field) => (hash?.has(field) ?? false) === fieldsMustExist);
}

function writeFields(client: Client, key: Slice, hash: Hash, named: Args, { words, expiry }: CombinedOptions): void {
  hash.expect(named.length);
  for (let at = 0; at < words.length; at += 2) {
    hash.set(words[at], words[at + 1], expiry === undefined ? 'clear' : 'keep');
  }
  client.changedFields(key, 'hset', named);
  if (isTime(expiry)) {
    const fields = hash.allowExpiries();
    if (client.engine.clock.isAlreadyPast(expiry)) {
      for (const field of named) hash.remove(field);
      fieldsDeleted(client, key, hash, named);
      return;
    }
    for (const field of named) fields.setExpiry(fields.find(field), expiry);
    client.notify(key, 'hash', 'hexpire', named);
  }
  if (!client.isFollowed) return;
  // The conditions were met, so the propagated command can omit them.
  const option: Word[] = isTime(expiry) ? ['PXAT', expiry] : expiry === undefined ? [] : ['KEEPTTL'];
  client.propagateAs(['HSETEX', key, ...option, 'FIELDS', named.length, ...words]);
}

/** For a hash whose last field had expired. Those who follow have deleted the key by now, and its expiry with it. */
function endRefill(client: Client, key: Slice, wasWritten: boolean): void {
  const { db } = client;
  client.propagateAs();
  if (!wasWritten) client.delete(key);
  const row = db.keys.find(key);
  const expiry = row === NO_ROW ? undefined : db.attributes.expiry.get(row);
  if (expiry !== undefined) client.propagateAs(['PEXPIREAT', key, expiry]);
}

function getAndDelete(client: Client, key: Slice, hash: Hash | undefined, named: Args): void {
  const deleted: Slice[] = [];
  client.reply.array(named.length);
  for (const field of named) {
    replyValue(client.reply, hash, field);
    if (hash?.remove(field)) deleted.push(field);
  }
  if (hash) fieldsDeleted(client, key, hash, deleted);
}

export const COMBINED_COMMANDS: readonly Command[] = [
  {
    name: 'hsetex',
    arity: -6,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    since: COMBINED,
    run(client: Client, args: Args): void {
      const key = args[1];
      const options = new CombinedOptions(client, args, 'hsetex');
      if (options.keyMustExist !== undefined) client.uses(KEY_CONDITION);
      const named = options.words.filter((_, index) => index % 2 === 0);
      const hash = lookupToRefill(client, key, named);
      const isEmptied = hash?.length === 0;
      const writes = mayWrite(isEmptied ? undefined : hash, named, options);
      client.reply.integer(Number(writes));
      if (writes) writeFields(client, key, hash ?? client.create(key, HASH_KIND), named, options);
      if (isEmptied) endRefill(client, key, writes);
    },
  },
  {
    name: 'hgetex',
    arity: -5,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    since: COMBINED,
    run(client: Client, args: Args): void {
      const key = args[1];
      const stored = client.lookup(key, HASH_KIND);
      const { words: named, expiry } = new CombinedOptions(client, args, 'hgetex');
      const hash = withoutExpired(client, key, stored, named);
      // Redis turns a listpack into a listpackex even for PERSIST.
      if (expiry !== undefined) hash?.allowExpiries();
      if (isTime(expiry) && client.engine.clock.isAlreadyPast(expiry)) {
        getAndDelete(client, key, hash, named);
        return;
      }
      client.reply.array(named.length);
      for (const field of named) replyValue(client.reply, hash, field);
      if (hash && isTime(expiry)) expireFields(client, key, hash, named, expiry);
      else if (hash && expiry === 'persist') persistFields(client, key, hash, named);
    },
  },
  {
    name: 'hgetdel',
    arity: -5,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    since: { redis: '8.0', valkey: '9.1' },
    run(client: Client, args: Args): void {
      const key = args[1];
      const stored = client.lookup(key, HASH_KIND);
      const named = namedFields(args, 2);
      getAndDelete(client, key, withoutExpired(client, key, stored, named), named);
    },
  },
];
