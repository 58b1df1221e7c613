import { add, INT64_MAX, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { boundedArg, int64Arg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { COUNT_NOT_POSITIVE, CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import type { EntryCursor } from '../live/entry-cursor.js';
import { compareIds, type StreamId, ZERO_ID } from '../state.js';
import { REFINEMENTS } from './features.js';
import { idArg, parseId, rangeStartArg } from './id-arguments.js';
import { bookkeepingChanged, existingGroup } from './lookups.js';
import { groupTime, oneMore, Recipient } from './recipient.js';
import { replyEntry, replyId } from './replies.js';

const invalid = (what: string, command = 'XCLAIM'): CommandError =>
  new CommandError(`ERR Invalid ${what} argument for ${command}`);

const BAD_MIN_IDLE = invalid('min-idle-time');
const BAD_IDLE = invalid('IDLE option');
const BAD_TIME = invalid('TIME option');
const BAD_RETRY_COUNT = invalid('RETRYCOUNT option');
const BAD_AUTO_MIN_IDLE = invalid('min-idle-time', 'XAUTOCLAIM');

const DEFAULT_COUNT = 100;
const MAX_COUNT = INT64_MAX / 16n;
/** XAUTOCLAIM looks at no more than this many pending entries for each that it is asked for. */
const LOOKS_PER_CLAIM = 10;

/** The options of XCLAIM and XAUTOCLAIM. */
interface ClaimOptions {
  minIdle: number;
  now: number;
  deliveryTime: Int64;
  /** RETRYCOUNT, or negative to increment the delivery count as usual. */
  retryCount: Int64;
  force: boolean;
  justIds: boolean;
}

function defaultClaimOptions(client: Client, minIdle: number): ClaimOptions {
  const now = groupTime(client);
  return { minIdle, now, deliveryTime: now, retryCount: -1, force: false, justIds: false };
}

/**
 * Claims one entry. Returns it if it was claimed, and `dropped` if it was in the PEL but is no longer in the stream.
 */
function claim(
  client: Client,
  recipient: Recipient,
  id: StreamId,
  claimOptions: ClaimOptions,
): EntryCursor | 'dropped' | undefined {
  const { key, stream, group } = recipient.at;
  const { pending } = group;
  const slot = pending.all.find(id);
  const entry = stream.entries.find(id);
  if (!entry) {
    if (slot === undefined) return undefined;
    recipient.drop(slot);
  } else {
    if (slot === undefined ? !claimOptions.force : !pending.isIdle(slot, claimOptions.minIdle, claimOptions.now))
      return undefined;
    const count = slot === undefined ? 1 : pending.deliveryCount(slot);
    const usualCount = claimOptions.justIds ? count : oneMore(count);
    recipient.take(id, claimOptions.deliveryTime, claimOptions.retryCount < 0 ? usualCount : claimOptions.retryCount);
  }
  bookkeepingChanged(client, key);
  return entry ?? 'dropped';
}

function replyClaimed(reply: ReplyWriter, entries: readonly EntryCursor[], { justIds }: ClaimOptions): void {
  reply.array(entries.length);
  for (const entry of entries) (justIds ? replyId : replyEntry)(reply, entry);
}

/** Reads XCLAIM's options into `claimOptions`, and returns its LASTID. */
function readClaimOptions(args: Args, from: number, claimOptions: ClaimOptions): StreamId {
  let lastId = ZERO_ID;
  for (let at = from; at < args.length; at++) {
    const option = args[at];
    const hasValue = at + 1 < args.length;
    if (option.isWord('force')) claimOptions.force = true;
    else if (option.isWord('justid')) claimOptions.justIds = true;
    else if (hasValue && option.isWord('time')) claimOptions.deliveryTime = int64Arg(args[++at], BAD_TIME);
    else if (hasValue && option.isWord('idle'))
      claimOptions.deliveryTime = add(claimOptions.now, -int64Arg(args[++at], BAD_IDLE));
    else if (hasValue && option.isWord('retrycount')) claimOptions.retryCount = int64Arg(args[++at], BAD_RETRY_COUNT);
    else if (hasValue && option.isWord('lastid')) lastId = idArg(args[++at]);
    else throw new CommandError(`ERR Unrecognized XCLAIM option '${option.toLatin1()}'`);
  }
  return lastId;
}

function leadingIds(args: Args, from: number): StreamId[] {
  const ids: StreamId[] = [];
  for (let at = from; at < args.length; at++) {
    const id = parseId(args[at]);
    if (!id) break;
    ids.push(id);
  }
  return ids;
}

function xclaim(client: Client, args: Args): void {
  const at = existingGroup(client, args[1], args[2]);
  const claimOptions = defaultClaimOptions(client, integerArg(args[4], BAD_MIN_IDLE));
  const ids = leadingIds(args, 5);
  const lastId = readClaimOptions(args, 5 + ids.length, claimOptions);
  // A log's TIME is the moment of the claim. A client's may not lie in the future.
  const { replaying } = client.engine.clock;
  if (claimOptions.deliveryTime < 0 || claimOptions.deliveryTime > (replaying ? INT64_MAX : claimOptions.now)) {
    claimOptions.deliveryTime = claimOptions.now;
  }
  const recipient = new Recipient(client, at, args[3], replaying ? claimOptions.deliveryTime : claimOptions.now);
  const movesGroup = compareIds(lastId, at.group.lastId) > 0;
  if (movesGroup) at.group.lastId = lastId;
  const claimed: EntryCursor[] = [];
  for (const id of ids) {
    const outcome = claim(client, recipient, id, claimOptions);
    if (typeof outcome === 'object') claimed.push(outcome);
  }
  if (movesGroup && claimed.length === 0) {
    bookkeepingChanged(client, at.key);
    recipient.logGroupPosition();
  }
  replyClaimed(client.reply, claimed, claimOptions);
}

/** Reads XAUTOCLAIM's options into `claimOptions`, and returns its COUNT. */
function readAutoclaimOptions(options: readonly Slice[], claimOptions: ClaimOptions): number {
  let count = DEFAULT_COUNT;
  for (let at = 0; at < options.length; at++) {
    if (options[at].isWord('justid')) claimOptions.justIds = true;
    else if (!options[at].isWord('count') || at + 1 === options.length) throw SYNTAX_ERROR;
    else count = boundedArg(options[++at], 1, MAX_COUNT, COUNT_NOT_POSITIVE);
  }
  return count;
}

function xautoclaim(client: Client, args: Args): void {
  const claimOptions = defaultClaimOptions(client, integerArg(args[4], BAD_AUTO_MIN_IDLE));
  const start = rangeStartArg(args[5]);
  const count = readAutoclaimOptions(args.slice(6), claimOptions);
  const recipient = new Recipient(client, existingGroup(client, args[1], args[2]), args[3], claimOptions.now);
  const { pending } = recipient.at.group;
  const claimed: EntryCursor[] = [];
  const dropped: StreamId[] = [];
  let resumeAt = ZERO_ID;
  let looksLeft = count * LOOKS_PER_CLAIM;
  for (const slot of pending.from(pending.all, start)) {
    const id = pending.id(slot);
    if (looksLeft-- === 0 || claimed.length + dropped.length === count) {
      resumeAt = id;
      break;
    }
    const outcome = claim(client, recipient, id, claimOptions);
    if (outcome === 'dropped') dropped.push(id);
    else if (outcome) claimed.push(outcome);
  }
  const { reply } = client;
  reply.array(3);
  replyId(reply, resumeAt);
  replyClaimed(reply, claimed, claimOptions);
  reply.array(dropped.length);
  for (const id of dropped) replyId(reply, id);
}

export const CLAIMING_COMMANDS: readonly Command[] = [
  { name: 'xclaim', arity: -6, flags: ['write', 'fast'], keys: FIRST_KEY, since: FEATURE.streams, run: xclaim },
  { name: 'xautoclaim', arity: -6, flags: ['write', 'fast'], keys: FIRST_KEY, since: REFINEMENTS, run: xautoclaim },
];
