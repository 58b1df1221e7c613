import { add, INT32_MAX, INT64_MAX, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { boundedArg, int64Arg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { idArgs } from './id-arguments.js';
import { bookkeepingChanged, existingGroup, findGroup } from './lookups.js';

const BAD_ID_COUNT = new CommandError('ERR numids must be a positive integer');
const MAX_ID_COUNT = INT32_MAX;
/** The delivery time of an entry without an owner. */
const RELEASED_TIME = 0;

function xack(client: Client, args: Args): void {
  const pending = findGroup(client, args[1], args[2])?.group.pending;
  let acknowledged = 0;
  if (pending) for (const id of idArgs(args.slice(3))) if (pending.remove(id)) acknowledged++;
  if (acknowledged > 0) bookkeepingChanged(client, args[1]);
  client.reply.integer(acknowledged);
}

/** How XNACK changes an entry's delivery count. */
type Recount = (count: Int64) => Int64;

interface Release {
  idWords: Args;
  force: boolean;
  recount: Recount;
}

function modeArg(mode: Slice): Recount {
  if (mode.isWord('silent')) return (count) => (count > 0 ? add(count, -1) : 0);
  if (mode.isWord('fail')) return (count) => count;
  if (mode.isWord('fatal')) return () => INT64_MAX;
  throw new CommandError('ERR mode must be SILENT, FAIL, or FATAL');
}

function retryCountArg(arg: Slice): Recount {
  const count = int64Arg(arg);
  if (count < 0) throw new CommandError('ERR Invalid RETRYCOUNT value, must be >= 0');
  return () => count;
}

function releaseArgs(args: Args): Release {
  const release: Release = { idWords: [], force: false, recount: modeArg(args[3]) };
  for (let at = 4; at < args.length; at++) {
    const option = args[at];
    const hasValue = at + 1 < args.length;
    if (option.isWord('force')) release.force = true;
    else if (hasValue && option.isWord('retrycount')) release.recount = retryCountArg(args[++at]);
    else if (hasValue && option.isWord('ids')) {
      const count = boundedArg(args[++at], 1, MAX_ID_COUNT, BAD_ID_COUNT);
      if (at + count >= args.length) throw new CommandError("ERR number of IDs doesn't match numids");
      release.idWords = args.slice(at + 1, at + 1 + count);
      at += count;
    } else throw new CommandError(`ERR Unrecognized XNACK option '${option.toLatin1()}'`);
  }
  if (release.idWords.length === 0) throw new CommandError('ERR syntax error, expected IDS keyword');
  return release;
}

function xnack(client: Client, args: Args): void {
  const { key, stream, group } = existingGroup(client, args[1], args[2]);
  const { idWords, force, recount } = releaseArgs(args);
  const { pending } = group;
  let released = 0;
  for (const id of idArgs(idWords)) {
    const slot = pending.all.find(id);
    if (slot === undefined && !(force && stream.entries.find(id))) continue;
    pending.put(id, undefined, RELEASED_TIME, recount(slot === undefined ? 0 : pending.deliveryCount(slot)));
    released++;
  }
  if (released > 0) {
    bookkeepingChanged(client, key);
    // It has no keyspace event, but clients that are blocked with CLAIM must wake.
    client.engine.observer?.keyChanged(client.db, key);
  }
  client.reply.integer(released);
}

export const ACKNOWLEDGING_COMMANDS: readonly Command[] = [
  { name: 'xack', arity: -4, flags: ['write', 'fast'], keys: FIRST_KEY, since: FEATURE.streams, run: xack },
  { name: 'xnack', arity: -7, flags: ['write', 'fast'], keys: FIRST_KEY, since: FEATURE.releasedEntries, run: xnack },
];
