import { add } from '../../../base/numbers/integers.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import type { Client } from '../../../engine/client.js';
import type { Clock } from '../../../engine/clock.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { contentSize, MAX_NODE_SIZE } from '../live/entries.js';
import { idAfter, MAX_ID } from '../live/ids.js';
import { STREAM_KIND } from '../live/kind.js';
import type { Stream } from '../live/stream.js';
import { trimStream } from '../live/trimming.js';
import { compareIds, formatId, type StreamId, ZERO_ID } from '../state.js';
import { AddRequest, type Message } from './add-request.js';
import { hasLapsed, idempotenceOf } from './idempotence.js';
import { bookkeepingChanged } from './lookups.js';
import { replyId } from './replies.js';

const ID_TOO_SMALL = new CommandError(
  'ERR The ID specified in XADD is equal or smaller than the target stream top item',
);
const IDS_EXHAUSTED = new CommandError('ERR The stream has exhausted the last possible ID, unable to add more items');
const TOO_LARGE = new CommandError('ERR Elements are too large to be stored');

function proposedId({ id, time }: AddRequest, lastId: StreamId, clock: Clock): StreamId | undefined {
  if (id) return id;
  const ms = time ?? clock.relativeTimeBase();
  if (ms > lastId.ms) return { ms, seq: 0 };
  const next = idAfter(lastId);
  return time === undefined || time === next?.ms ? next : undefined;
}

function newId(request: AddRequest, lastId: StreamId, clock: Clock): StreamId {
  const id = proposedId(request, lastId, clock);
  if (id && compareIds(id, lastId) > 0) return id;
  throw compareIds(lastId, MAX_ID) === 0 ? IDS_EXHAUSTED : ID_TOO_SMALL;
}

function withId({ args, idAt }: AddRequest, id: StreamId): Word[] {
  return (args as readonly Word[]).with(idAt, formatId(id));
}

/** Appends the entry. `isRepeat` says that its idempotent ID is still stored, but too old to count as a duplicate. */
function addEntry(client: Client, request: AddRequest, existing: Stream | undefined, isRepeat = false): Stream {
  const { args, idAt, trim } = request;
  const key = args[1];
  const id = newId(request, existing?.lastId ?? ZERO_ID, client.engine.clock);
  if (contentSize(args, idAt + 1) > MAX_NODE_SIZE) throw TOO_LARGE;
  const stream = existing ?? client.create(key, STREAM_KIND);
  stream.append(id, args, idAt + 1);
  const trimmed = trim && trimStream(stream, trim);
  client.changed(key, 'stream', 'xadd');
  if (trimmed?.count) client.notify(key, 'stream', 'xtrim');
  replyId(client.reply, id);
  if (client.isFollowed) {
    const words = withId(request, id);
    if (trimmed) request.trimOptions.makeExact(words, stream, trimmed);
    // Drop IDMP from the propagated command: nothing ages during a replay, which would discard it as a duplicate.
    if (isRepeat) words.splice(request.idempotenceAt, request.idempotenceWords);
    client.propagateAs(words);
  }
  return stream;
}

function addOnce(client: Client, request: AddRequest, existing: Stream | undefined, message: Message): void {
  const idempotence = existing?.idempotence;
  const known = idempotence?.recall(message.producer, message.id);
  if (idempotence && known && !hasLapsed(client, idempotence, known)) {
    idempotence.duplicates = add(idempotence.duplicates, 1);
    bookkeepingChanged(client, request.args[1]);
    replyId(client.reply, known);
    // Propagate it with its old ID instead of `*`, so that it adds nothing even where the idempotent ID has been
    // evicted.
    client.propagateAs(withId(request, known));
    return;
  }
  const stream = addEntry(client, request, existing, known !== undefined);
  if (!stream.hasStatedSettings) client.engine.store.assumptions.note('idempotence');
  idempotenceOf(stream).remember(message.producer, message.id, stream.lastId);
}

function xadd(client: Client, args: Args): void {
  const request = new AddRequest(client, args);
  const stream = client.lookup(args[1], STREAM_KIND);
  const message = request.message();
  if (!stream && !request.mayCreate) client.reply.nil();
  else if (message) addOnce(client, request, stream, message);
  else addEntry(client, request, stream);
}

export const ADDING_COMMANDS: readonly Command[] = [
  { name: 'xadd', arity: -5, flags: ['write', 'denyoom', 'fast'], keys: FIRST_KEY, since: FEATURE.streams, run: xadd },
];
