import { add, INT64_MAX, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { boundedArg, int64Arg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { COUNT_NOT_POSITIVE, CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { compareIds, type StreamId, ZERO_ID } from '../../../model/stream.js';
import { FEATURE } from '../../../model/target.js';
import type { EntryCursor } from '../live/entry-cursor.js';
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

/** How entries are claimed. */
interface Terms {
  minIdle: number;
  now: number;
  deliveryTime: Int64;
  /** Negative to count the delivery as usual. */
  retryCount: Int64;
  force: boolean;
  justIds: boolean;
}

function defaultTerms(client: Client, minIdle: number): Terms {
  const now = groupTime(client);
  return { minIdle, now, deliveryTime: now, retryCount: -1, force: false, justIds: false };
}

/** Returns the entry if it changed hands, and `dropped` if it was pending but its message is gone. */
function claim(client: Client, recipient: Recipient, id: StreamId, terms: Terms): EntryCursor | 'dropped' | undefined {
  const { key, stream, group } = recipient.at;
  const { pending } = group;
  const slot = pending.all.find(id);
  const entry = stream.entries.find(id);
  if (!entry) {
    if (slot === undefined) return undefined;
    recipient.drop(slot);
  } else {
    if (slot === undefined ? !terms.force : !pending.isIdle(slot, terms.minIdle, terms.now)) return undefined;
    const count = slot === undefined ? 1 : pending.deliveryCount(slot);
    const usualCount = terms.justIds ? count : oneMore(count);
    recipient.take(id, terms.deliveryTime, terms.retryCount < 0 ? usualCount : terms.retryCount);
  }
  bookkeepingChanged(client, key);
  return entry ?? 'dropped';
}

function replyClaimed(reply: ReplyWriter, entries: readonly EntryCursor[], { justIds }: Terms): void {
  reply.array(entries.length);
  for (const entry of entries) (justIds ? replyId : replyEntry)(reply, entry);
}

/** Reads XCLAIM's options into `terms`, and returns its LASTID. */
function readClaimOptions(args: Args, from: number, terms: Terms): StreamId {
  let lastId = ZERO_ID;
  for (let at = from; at < args.length; at++) {
    const option = args[at];
    const hasValue = at + 1 < args.length;
    if (option.isWord('force')) terms.force = true;
    else if (option.isWord('justid')) terms.justIds = true;
    else if (hasValue && option.isWord('time')) terms.deliveryTime = int64Arg(args[++at], BAD_TIME);
    else if (hasValue && option.isWord('idle')) terms.deliveryTime = add(terms.now, -int64Arg(args[++at], BAD_IDLE));
    else if (hasValue && option.isWord('retrycount')) terms.retryCount = int64Arg(args[++at], BAD_RETRY_COUNT);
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
  const terms = defaultTerms(client, integerArg(args[4], BAD_MIN_IDLE));
  const ids = leadingIds(args, 5);
  const lastId = readClaimOptions(args, 5 + ids.length, terms);
  // A log's TIME is the moment of the claim. A client's may not lie in the future.
  const { replaying } = client.engine.clock;
  if (terms.deliveryTime < 0 || terms.deliveryTime > (replaying ? INT64_MAX : terms.now)) {
    terms.deliveryTime = terms.now;
  }
  const recipient = new Recipient(client, at, args[3], replaying ? terms.deliveryTime : terms.now);
  const movesGroup = compareIds(lastId, at.group.lastId) > 0;
  if (movesGroup) at.group.lastId = lastId;
  const claimed: EntryCursor[] = [];
  for (const id of ids) {
    const outcome = claim(client, recipient, id, terms);
    if (typeof outcome === 'object') claimed.push(outcome);
  }
  if (movesGroup && claimed.length === 0) {
    bookkeepingChanged(client, at.key);
    recipient.logGroupPosition();
  }
  replyClaimed(client.reply, claimed, terms);
}

/** Reads XAUTOCLAIM's options into `terms`, and returns its COUNT. */
function readSweepOptions(options: readonly Slice[], terms: Terms): number {
  let count = DEFAULT_COUNT;
  for (let at = 0; at < options.length; at++) {
    if (options[at].isWord('justid')) terms.justIds = true;
    else if (!options[at].isWord('count') || at + 1 === options.length) throw SYNTAX_ERROR;
    else count = boundedArg(options[++at], 1, MAX_COUNT, COUNT_NOT_POSITIVE);
  }
  return count;
}

function xautoclaim(client: Client, args: Args): void {
  const terms = defaultTerms(client, integerArg(args[4], BAD_AUTO_MIN_IDLE));
  const start = rangeStartArg(args[5]);
  const count = readSweepOptions(args.slice(6), terms);
  const recipient = new Recipient(client, existingGroup(client, args[1], args[2]), args[3], terms.now);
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
    const outcome = claim(client, recipient, id, terms);
    if (outcome === 'dropped') dropped.push(id);
    else if (outcome) claimed.push(outcome);
  }
  const { reply } = client;
  reply.array(3);
  replyId(reply, resumeAt);
  replyClaimed(reply, claimed, terms);
  reply.array(dropped.length);
  for (const id of dropped) replyId(reply, id);
}

export const CLAIMING_COMMANDS: readonly Command[] = [
  { name: 'xclaim', arity: -6, flags: ['write', 'fast'], keys: FIRST_KEY, since: FEATURE.streams, run: xclaim },
  { name: 'xautoclaim', arity: -6, flags: ['write', 'fast'], keys: FIRST_KEY, since: REFINEMENTS, run: xautoclaim },
];
