import type { Slice } from '../../../base/slice.js';
import { BEHAVIOUR } from '../../../engine/behaviours.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { idBefore } from '../live/ids.js';
import { STREAM_KIND } from '../live/kind.js';
import type { Stream } from '../live/stream.js';
import { formatId, type StreamId, ZERO_ID } from '../state.js';
import { idArg } from './id-arguments.js';
import { ReadRequest, streamKeyPositions } from './read-request.js';
import { forFirst, KeyedReply, replyEntry } from './replies.js';

const NEEDS_GROUP = new CommandError(
  'ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.',
);
const NO_LAST_ENTRY = new CommandError('ERR the stream last element ID is 0-0');

/** The ID after which the stream's last entry comes. */
function beforeLastEntry({ engine }: Client, stream: Stream | undefined): StreamId {
  if (!stream) return ZERO_ID;
  if (!engine.behaves(BEHAVIOUR.valkeyStreams)) return idBefore(stream.entries.last()?.id ?? ZERO_ID) ?? ZERO_ID;
  const before = idBefore(stream.lastId);
  if (!before && !engine.behaves(BEHAVIOUR.mendedValkeyStreams)) throw NO_LAST_ENTRY;
  return before ?? ZERO_ID;
}

/** The ID after which to read. `$` asks for what comes next, and `+` for the last entry too. */
function positionArg(client: Client, arg: Slice, stream: Stream | undefined): StreamId {
  if (arg.isWord('>')) throw NEEDS_GROUP;
  if (arg.isWord('$')) return stream?.lastId ?? ZERO_ID;
  return arg.isWord('+') ? beforeLastEntry(client, stream) : idArg(arg);
}

function xread(client: Client, args: Args): void {
  const { reply } = client;
  const { keys, positions, count, deadline } = new ReadRequest(client, args, 'xread');
  const sources = keys.map((key, index) => {
    const stream = client.lookup(key, STREAM_KIND);
    return { key, stream, after: positionArg(client, positions[index], stream) };
  });
  const result = new KeyedReply(reply);
  for (const { key, stream, after } of sources) {
    if (stream) {
      result.add(key, () => forFirst(stream.entries.after(after), count, (entry) => replyEntry(reply, entry)));
    }
  }
  if (result.finish()) return;
  if (deadline !== undefined) {
    const fixed = positions.map((arg, index) => (arg.isWord('$') ? formatId(sources[index].after) : arg));
    const retryAs = [...args.slice(0, -positions.length), ...fixed];
    if (client.block({ keys, type: 'stream', deadline, retryAs })) return;
  }
  reply.nilArray();
}

export const READING_COMMANDS: readonly Command[] = [
  {
    name: 'xread',
    arity: -4,
    flags: ['readonly', 'blocking'],
    findKeys: streamKeyPositions,
    since: FEATURE.streams,
    run: xread,
  },
];
