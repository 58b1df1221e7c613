// What SRANDMEMBER, HRANDFIELD and ZRANDMEMBER have in common.
import { INT64_MAX } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { boundedArg } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import type { Args } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import { distinctSlots, slotDrawer } from './member-selection.js';
import type { Members, Slot } from './members.js';

/** The size of an empty bulk string. */
const MIN_ITEM_BYTES = 6;
const MAX_PAIRS = INT64_MAX / 2n;
const TOO_MANY_PAIRS = new CommandError('ERR value is out of range');
const SAMPLE_TOO_LARGE = new CommandError('ERR value is out of range, the reply would exceed proto-max-bulk-len');

/** A negative one allows repeats. */
export function sampleSizeArg(arg: Slice): number {
  return boundedArg(arg, -INT64_MAX, INT64_MAX);
}

/** Reads the size after the key, and the option that asks for each member's value or score too. */
export function sampleArgs(args: Args, pairOption: string): { size: number; wantsPairs: boolean } {
  const size = sampleSizeArg(args[2]);
  const wantsPairs = args.length === 4 && args[3].isWord(pairOption);
  if (args.length > 3 && !wantsPairs) throw SYNTAX_ERROR;
  if (wantsPairs) boundedArg(args[2], -MAX_PAIRS, MAX_PAIRS, TOO_MANY_PAIRS);
  return { size, wantsPairs };
}

/** Replies with an array of random members. `replyItem` writes `itemWidth` of its items for each. */
export function replySample(
  client: Client,
  members: Members,
  size: number,
  itemWidth: number,
  replyItem: (slot: Slot) => void,
): void {
  const { reply } = client;
  reply.array((size < 0 ? -size : Math.min(size, members.length)) * itemWidth);
  if (size >= 0) {
    for (const slot of distinctSlots(members, size)) replyItem(slot);
    return;
  }
  // With repeats, the data puts no bound on the reply.
  const limit = reply.out.written + client.engine.maxStringLength;
  const draw = slotDrawer(members);
  for (let left = -size; left > 0; left--) {
    if (reply.out.written + left * MIN_ITEM_BYTES > limit) throw SAMPLE_TOO_LARGE;
    replyItem(draw());
  }
}
