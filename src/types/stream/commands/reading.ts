import type { Slice } from '../../../base/slice.js';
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

/** The ID after which to read. `$` asks for what comes next, and `+` for the last entry too. */
function positionArg(arg: Slice, stream: Stream | undefined): StreamId {
  if (arg.isWord('>')) throw NEEDS_GROUP;
  if (arg.isWord('$')) return stream?.lastId ?? ZERO_ID;
  if (!arg.isWord('+')) return idArg(arg);
  const beforeLast = stream ? idBefore(stream.lastId) : ZERO_ID;
  if (!beforeLast) throw NO_LAST_ENTRY;
  return beforeLast;
}

function xread(client: Client, args: Args): void {
  const { reply } = client;
  const { keys, positions, count, deadline } = new ReadRequest(client, args, 'xread');
  const sources = keys.map((key, index) => {
    const stream = client.lookup(key, STREAM_KIND);
    return { key, stream, after: positionArg(positions[index], stream) };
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
