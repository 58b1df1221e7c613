import type { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { CommandError, NO_SUCH_KEY } from '../../../engine/command-error.js';
import type { Group } from '../live/group.js';
import { STREAM_KIND } from '../live/kind.js';
import type { Stream } from '../live/stream.js';

export interface GroupAt {
  key: Slice;
  stream: Stream;
  group: Group;
}

export function existingStream(client: Client, key: Slice, error: CommandError = NO_SUCH_KEY): Stream {
  const stream = client.lookup(key, STREAM_KIND);
  if (!stream) throw error;
  return stream;
}

export function findGroup(client: Client, key: Slice, name: Slice): GroupAt | undefined {
  const stream = client.lookup(key, STREAM_KIND);
  const group = stream?.groups.find(name);
  return stream && group && { key, stream, group };
}

/** For commands that do not tell a missing key from a missing group. */
export function existingGroup(client: Client, key: Slice, name: Slice, errorEnding = ''): GroupAt {
  const found = findGroup(client, key, name);
  if (found) return found;
  throw new CommandError(
    `NOGROUP No such key '${key.toLatin1()}' or consumer group '${name.toLatin1()}'${errorEnding}`,
  );
}

/** The group that a subcommand names after its key. */
export function namedGroup(stream: Stream, [, , key, name]: Args): Group {
  const group = stream.groups.find(name);
  if (group) return group;
  throw new CommandError(`NOGROUP No such consumer group '${name.toLatin1()}' for key name '${key.toLatin1()}'`);
}

/** Signals a change to a stream's groups or metadata. Unlike a change to its entries, it does not trip WATCH. */
export function bookkeepingChanged(client: Client, key: Slice, event?: string): void {
  client.engine.changes++;
  if (event) client.notify(key, 'stream', event);
}
