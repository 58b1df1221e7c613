import { INT64_MAX } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import { boundedArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { STREAM_KIND } from '../live/kind.js';
import type { ReferencePolicy, Stream } from '../live/stream.js';
import { trimStream } from '../live/trimming.js';
import type { StreamId } from '../state.js';
import { REFERENCE_POLICIES } from './features.js';
import { idArgs } from './id-arguments.js';
import { bookkeepingChanged } from './lookups.js';
import { policyOption, TrimOptions } from './trim-options.js';

const NO_THRESHOLD = new CommandError('ERR syntax error, XTRIM must be called with a trimming strategy');
const BAD_ID_COUNT = new CommandError('ERR Number of IDs must be a positive integer');
const TOO_FEW_IDS = new CommandError('ERR The `numids` parameter must match the number of arguments');
const NO_IDS = new CommandError('ERR IDS option is required');

/** What XDELEX and XACKDEL answer for each ID. */
const OUTCOME = { missing: -1, deleted: 1, stillNeeded: 2 } as const;

function xtrim(client: Client, args: Args): void {
  const options = new TrimOptions(client, args);
  for (let at = 2; at < args.length; ) {
    const next = options.take(at);
    if (next === at) throw SYNTAX_ERROR;
    at = next;
  }
  const trim = options.finish();
  if (!trim) throw NO_THRESHOLD;
  options.checkLimit();
  const stream = client.lookup(args[1], STREAM_KIND);
  const trimmed = stream && trimStream(stream, trim);
  client.reply.integer(trimmed?.count ?? 0);
  if (!stream || !trimmed?.count) return;
  client.changed(args[1], 'stream', 'xtrim');
  if (!client.isFollowed) return;
  const words: Word[] = args.slice();
  options.makeExact(words, stream, trimmed);
  client.propagateAs(words);
}

function xdel(client: Client, args: Args): void {
  const stream = client.lookup(args[1], STREAM_KIND);
  let deleted = 0;
  if (stream) for (const id of idArgs(args.slice(2))) if (stream.delete(id)) deleted++;
  if (deleted > 0) client.changed(args[1], 'stream', 'xdel');
  client.reply.integer(deleted);
}

interface Deletion {
  policy: ReferencePolicy;
  idWords: Args;
}

function deletionArgs(args: Args, from: number): Deletion {
  let policy: ReferencePolicy | undefined;
  let idWords: Args | undefined;
  for (let at = from; at < args.length; at++) {
    if (args[at].isWord('ids') && at + 1 < args.length) {
      const count = boundedArg(args[++at], 1, INT64_MAX, BAD_ID_COUNT);
      if (at + count >= args.length) throw TOO_FEW_IDS;
      idWords = args.slice(at + 1, at + 1 + count);
      at += count;
    } else {
      policy = policy ? undefined : policyOption(args[at]);
      if (!policy) throw SYNTAX_ERROR;
    }
  }
  if (!idWords) throw NO_IDS;
  return { policy: policy ?? 'keepref', idWords };
}

function replyAllMissing({ reply }: Client, { length }: Args): void {
  reply.array(length);
  for (let i = 0; i < length; i++) reply.integer(OUTCOME.missing);
}

function pendingTotal(stream: Stream): number {
  let total = 0;
  for (const group of stream.groups) total += group.pending.size;
  return total;
}

/** Answers with the outcome of `remove` for each ID, and announces what it changed. */
function deleteEach(client: Client, key: Slice, stream: Stream, idWords: Args, remove: (id: StreamId) => number): void {
  const ids = idArgs(idWords);
  const { length } = stream;
  const pendingBefore = pendingTotal(stream);
  client.reply.array(ids.length);
  for (const id of ids) client.reply.integer(remove(id));
  if (stream.length < length) client.changed(key, 'stream', 'xdel');
  else if (pendingTotal(stream) < pendingBefore) bookkeepingChanged(client, key);
}

function xdelex(client: Client, args: Args): void {
  const stream = client.lookup(args[1], STREAM_KIND);
  const { policy, idWords } = deletionArgs(args, 2);
  if (!stream) {
    replyAllMissing(client, idWords);
    return;
  }
  deleteEach(client, args[1], stream, idWords, (id) => {
    if (!stream.clearForDeletion(id, policy)) return OUTCOME.stillNeeded;
    return stream.delete(id) ? OUTCOME.deleted : OUTCOME.missing;
  });
}

function xackdel(client: Client, args: Args): void {
  const stream = client.lookup(args[1], STREAM_KIND);
  const { policy, idWords } = deletionArgs(args, 3);
  const group = stream?.groups.find(args[2]);
  if (!stream || !group) {
    replyAllMissing(client, idWords);
    return;
  }
  deleteEach(client, args[1], stream, idWords, (id) => {
    if (!group.pending.remove(id)) return OUTCOME.missing;
    if (!stream.clearForDeletion(id, policy)) return OUTCOME.stillNeeded;
    stream.delete(id);
    return OUTCOME.deleted;
  });
}

export const DELETING_COMMANDS: readonly Command[] = [
  { name: 'xtrim', arity: -4, flags: ['write'], keys: FIRST_KEY, since: FEATURE.streams, run: xtrim },
  { name: 'xdel', arity: -3, flags: ['write', 'fast'], keys: FIRST_KEY, since: FEATURE.streams, run: xdel },
  { name: 'xdelex', arity: -5, flags: ['write', 'fast'], keys: FIRST_KEY, since: REFERENCE_POLICIES, run: xdelex },
  { name: 'xackdel', arity: -6, flags: ['write', 'fast'], keys: FIRST_KEY, since: REFERENCE_POLICIES, run: xackdel },
];
