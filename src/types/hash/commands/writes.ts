import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, wrongArity } from '../../../engine/command-error.js';
import { removeNamed } from '../../../engine/key-changes.js';
import { FEATURE } from '../../../model/target.js';
import { HASH_KIND } from '../live/kind.js';
import { lookupLive } from './lookup.js';

const HSETC_CAVEAT =
  'HSETC comes from a development version of Redis 8.10, and is read as all of its fields and then all of their ' +
  'values; the earliest such versions wrote them in pairs';

/** Returns how many fields are new. */
function setPairs(client: Client, args: Args, commandName: string): number {
  if (args.length % 2 === 1) throw wrongArity(commandName);
  const hash = client.lookupOrCreate(args[1], HASH_KIND);
  hash.expect(args.length / 2 - 1);
  let added = 0;
  for (let at = 2; at < args.length; at += 2) if (hash.set(args[at], args[at + 1], 'clear')) added++;
  const fields = client.wantsSubkeys ? args.filter((_, at) => at > 0 && at % 2 === 0) : undefined;
  client.changedFields(args[1], 'hset', fields);
  return added;
}

/** `HSETC key field... value...` replaces the key. Only a primary sends it, as what HIMPORT SET has done. */
function hsetc(client: Client, args: Args): void {
  const { engine } = client;
  if (!engine.clock.replaying) throw new CommandError('ERR HSETC is internal: only a log or a primary may send it');
  if (args.length % 2 === 1) throw wrongArity('hsetc');
  engine.store.assumptions.caveat(HSETC_CAVEAT);
  const count = args.length / 2 - 1;
  const hash = HASH_KIND.create(engine.store);
  hash.expect(count);
  for (let at = 2; at < 2 + count; at++) hash.set(args[at], args[at + count], 'clear');
  client.storeResult(args[1], hash, 'hset');
  client.reply.ok();
}

export const WRITE_COMMANDS: readonly Command[] = [
  {
    name: 'hsetc',
    arity: -4,
    flags: ['write', 'denyoom', 'noscript'],
    keys: FIRST_KEY,
    since: { redis: '8.10' },
    run: hsetc,
  },
  {
    name: 'hset',
    arity: -4,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      client.reply.integer(setPairs(client, args, 'hset'));
      if (args.length > 4) client.uses(FEATURE.variadicHset);
    },
  },
  {
    name: 'hmset',
    arity: -4,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      setPairs(client, args, 'hmset');
      client.reply.ok();
    },
  },
  {
    name: 'hsetnx',
    arity: 4,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, [, key, field, value]: Args): void {
      const hash = lookupLive(client, key, [field]) ?? client.create(key, HASH_KIND);
      if (hash.has(field)) {
        client.reply.integer(0);
        return;
      }
      hash.set(field, value, 'clear');
      client.reply.integer(1);
      client.changedFields(key, 'hset', [field]);
    },
  },
  {
    name: 'hdel',
    arity: -3,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run: (client, args) => removeNamed(client, args, client.lookup(args[1], HASH_KIND), 'hdel'),
  },
];
