import type { Int64 } from '../../../base/numbers/integers.js';
import { int64Arg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { isZeroId } from '../live/ids.js';
import { compareIds, type StreamId, ZERO_ID } from '../state.js';
import { idArg } from './id-arguments.js';
import { bookkeepingChanged, existingStream } from './lookups.js';

interface Counters {
  entriesAdded: Int64 | undefined;
  /** Zero leaves it as it is. */
  maxDeletedId: StreamId;
}

function tooSmall(what: string, bound: string): CommandError {
  return new CommandError(`ERR The ${what} specified in XSETID is smaller than ${bound}`);
}

function counterOptions(args: Args, lastId: StreamId): Counters {
  const counters: Counters = { entriesAdded: undefined, maxDeletedId: ZERO_ID };
  for (let at = 3; at < args.length; at += 2) {
    if (at + 1 === args.length) throw SYNTAX_ERROR;
    if (args[at].isWord('entriesadded')) {
      counters.entriesAdded = int64Arg(args[at + 1]);
      if (counters.entriesAdded < 0) throw new CommandError('ERR entries_added must be positive');
    } else if (args[at].isWord('maxdeletedid')) {
      counters.maxDeletedId = idArg(args[at + 1]);
      if (compareIds(lastId, counters.maxDeletedId) < 0) throw tooSmall('ID', 'the provided max_deleted_entry_id');
    } else throw SYNTAX_ERROR;
  }
  return counters;
}

function xsetid(client: Client, args: Args): void {
  const lastId = idArg(args[2]);
  const { entriesAdded, maxDeletedId } = counterOptions(args, lastId);
  if (args.length > 3) client.uses(FEATURE.streamCounters);
  const stream = existingStream(client, args[1]);
  if (compareIds(lastId, stream.maxDeletedId) < 0) throw tooSmall('ID', 'current max_deleted_entry_id');
  if (compareIds(lastId, stream.entries.last() ?? ZERO_ID) < 0) throw tooSmall('ID', 'the target stream top item');
  if (entriesAdded !== undefined && entriesAdded < stream.length) {
    throw tooSmall('entries_added', 'the target stream length');
  }
  stream.lastId = lastId;
  stream.entriesAdded = entriesAdded ?? stream.entriesAdded;
  if (!isZeroId(maxDeletedId)) stream.maxDeletedId = maxDeletedId;
  bookkeepingChanged(client, args[1], 'xsetid');
  client.reply.ok();
}

export const SET_ID_COMMANDS: readonly Command[] = [
  {
    name: 'xsetid',
    arity: -3,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    since: FEATURE.streams,
    run: xsetid,
  },
];
