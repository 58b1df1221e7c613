import { Slice } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import { countArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { SYNTAX_ERROR } from '../../../engine/command-error.js';
import { distinctSlots } from '../../common/member-selection.js';
import type { Members, Slot } from '../../common/members.js';
import { replySample, sampleSizeArg } from '../../common/sampling.js';
import { SET_KIND } from '../live/kind.js';
import type { MemberSet } from '../live/member-set.js';
import { replyMember, replySet } from './replies.js';

const MEMBERS_PER_SREM = 1024;

const member = new Slice();

function logRemovals(client: Client, key: Slice, members: Members, slots: ArrayLike<Slot>): void {
  for (let first = 0; first < slots.length; first += MEMBERS_PER_SREM) {
    const words: Word[] = ['SREM', key];
    const end = Math.min(first + MEMBERS_PER_SREM, slots.length);
    for (let i = first; i < end; i++) words.push(members.read(slots[i], member).clone());
    client.propagateAs(words);
  }
}

/** Replies with the members in these ascending slots, and removes them. */
function popSlots(client: Client, key: Slice, set: MemberSet, slots: ArrayLike<Slot>): void {
  const { members } = set;
  for (let i = 0; i < slots.length; i++) replyMember(client.reply, members, slots[i]);
  if (client.isFollowed) logRemovals(client, key, members, slots);
  for (let i = slots.length - 1; i >= 0; i--) members.remove(slots[i]);
  client.changed(key, 'set', 'spop');
  client.deleteIfEmpty(key, set);
}

function popMany(client: Client, key: Slice, count: number): void {
  const set = client.lookup(key, SET_KIND);
  if (!set || count === 0) {
    client.reply.set(0);
  } else if (count < set.length) {
    client.reply.set(count);
    popSlots(client, key, set, distinctSlots(set.members, count));
  } else {
    replySet(client.reply, set.members);
    client.notify(key, 'set', 'spop');
    client.delete(key);
    client.propagateAs(client.engine.deletion('serverDel', key));
  }
}

function optionalCount(args: Args, parse: (arg: Slice) => number): number | undefined {
  if (args.length > 3) throw SYNTAX_ERROR;
  return args.length === 3 ? parse(args[2]) : undefined;
}

export const RANDOM_COMMANDS: readonly Command[] = [
  {
    name: 'spop',
    arity: -2,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const count = optionalCount(args, countArg);
      if (count !== undefined) {
        popMany(client, args[1], count);
        return;
      }
      const set = client.lookup(args[1], SET_KIND);
      if (set) popSlots(client, args[1], set, [set.members.random()]);
      else client.reply.nil();
    },
  },
  {
    name: 'srandmember',
    arity: -2,
    flags: ['readonly'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const { reply } = client;
      const size = optionalCount(args, sampleSizeArg);
      const members = client.lookup(args[1], SET_KIND)?.members;
      if (size === undefined) reply.bulkOrNil(members?.read(members.random(), member));
      else if (members) replySample(client, members, size, 1, (slot) => replyMember(reply, members, slot));
      else reply.array(0);
    },
  },
];
