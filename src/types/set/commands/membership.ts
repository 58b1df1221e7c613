import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY, TWO_KEYS } from '../../../engine/command.js';
import { removeNamed } from '../../../engine/key-changes.js';
import { beginScanReply, cursorArg, replyEmptyScan, scanOptions } from '../../../engine/scanning.js';
import { scanSlots } from '../../common/member-selection.js';
import { SET_KIND } from '../live/kind.js';
import { replyMember, replySet } from './replies.js';

function moveMember(client: Client, args: Args): boolean {
  const [, sourceKey, targetKey, member] = args;
  const source = client.lookup(sourceKey, SET_KIND);
  if (!source) return false;
  const existing = client.lookup(targetKey, SET_KIND);
  if (existing?.cell === source.cell) return source.has(member);
  if (!source.remove(member)) return false;
  client.changed(sourceKey, 'set', 'srem');
  client.deleteIfEmpty(sourceKey, source);
  const target = existing ?? client.create(targetKey, SET_KIND);
  target.expect(1, member);
  if (target.add(member)) client.changed(targetKey, 'set', 'sadd');
  return true;
}

export const MEMBERSHIP_COMMANDS: readonly Command[] = [
  {
    name: 'sadd',
    arity: -3,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const set = client.lookupOrCreate(args[1], SET_KIND);
      set.expect(args.length - 2, args[2]);
      let added = 0;
      for (let at = 2; at < args.length; at++) if (set.add(args[at])) added++;
      client.reply.integer(added);
      if (added > 0) client.changed(args[1], 'set', 'sadd');
    },
  },
  {
    name: 'srem',
    arity: -3,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run: (client, args) => removeNamed(client, args, client.lookup(args[1], SET_KIND), 'srem'),
  },
  {
    name: 'smove',
    arity: 4,
    flags: ['write', 'fast'],
    keys: TWO_KEYS,
    run: (client, args) => client.reply.integer(moveMember(client, args) ? 1 : 0),
  },
  {
    name: 'sismember',
    arity: 3,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run: (client, args) => client.reply.integer(client.lookup(args[1], SET_KIND)?.has(args[2]) ? 1 : 0),
  },
  {
    name: 'smismember',
    arity: -3,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    since: { redis: '6.2' },
    run(client: Client, args: Args): void {
      const set = client.lookup(args[1], SET_KIND);
      client.reply.array(args.length - 2);
      for (let at = 2; at < args.length; at++) client.reply.integer(set?.has(args[at]) ? 1 : 0);
    },
  },
  {
    name: 'scard',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run: (client, args) => client.reply.integer(client.lookup(args[1], SET_KIND)?.length ?? 0),
  },
  {
    name: 'smembers',
    arity: 2,
    flags: ['readonly'],
    keys: FIRST_KEY,
    run: (client, args) => replySet(client.reply, client.lookup(args[1], SET_KIND)?.members),
  },
  {
    name: 'sscan',
    arity: -3,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: { redis: '2.8' },
    run(client: Client, args: Args): void {
      const { reply } = client;
      const start = cursorArg(args[2]);
      const members = client.lookup(args[1], SET_KIND)?.members;
      if (!members) {
        replyEmptyScan(reply);
        return;
      }
      const { rows, cursor } = scanSlots(members, start, scanOptions(client.engine, args, 3, 'set'));
      beginScanReply(reply, cursor);
      reply.array(rows.length);
      for (const slot of rows) replyMember(reply, members, slot);
    },
  },
];
