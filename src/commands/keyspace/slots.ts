import { Slice } from '../../base/slice.js';
import { boundedArg, endsWithFlushMode, integerArg, isFlushMode } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import type { Args, Command } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR, wrongArity } from '../../engine/command-error.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { keySlot, SLOT_COUNT } from '../../hashing/crc16.js';
import type { Since } from '../../model/server-version.js';

const NOT_A_CLUSTER = new CommandError('ERR This instance has cluster support disabled');
const BAD_SLOT = new CommandError('ERR Invalid or out of range slot');
const MISSING_RANGES = new CommandError('ERR missing ranges argument');
const BAD_RANGE_COUNT = new CommandError('ERR invalid number of ranges');

const VALKEY_MIGRATION: Since = { valkey: '9.0' };

type SlotRange = [first: number, last: number];

const storedKey = new Slice();
const key = new Slice();

function slotArg(arg: Slice): number {
  return boundedArg(arg, 0, SLOT_COUNT - 1, BAD_SLOT);
}

/** Pairs of slots as ascending ranges, with those that touch joined. */
function rangesArg(bounds: Args): SlotRange[] {
  const given: SlotRange[] = [];
  for (let at = 0; at < bounds.length; at += 2) given.push([slotArg(bounds[at]), slotArg(bounds[at + 1])]);
  const ranges: SlotRange[] = [];
  for (const [first, last] of given.sort((a, b) => a[0] - b[0])) {
    const previous = ranges.at(-1);
    if (first > last) throw new CommandError(`ERR start slot number ${first} is greater than end slot number ${last}`);
    if (previous && first <= previous[1]) throw new CommandError(`ERR Slot ${first} specified multiple times`);
    if (previous?.[1] === first - 1) previous[1] = last;
    else ranges.push([first, last]);
  }
  return ranges;
}

function deleteSlots(client: Client, ranges: SlotRange[]): void {
  const isInRanges = new Uint8Array(SLOT_COUNT);
  for (const [first, last] of ranges) isInRanges.fill(1, first, last + 1);
  for (const db of client.engine.databases()) {
    for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
      if (!isInRanges[keySlot(db.keys.key(row, storedKey))]) continue;
      key.assign(storedKey);
      db.remove(row);
      client.changed(key, 'generic', 'del', db);
    }
  }
}

function sflush(client: Client, args: Args): void {
  const bounds = args.slice(1, isFlushMode(args[args.length - 1]) ? -1 : undefined);
  if (bounds.length % 2 !== 0) throw wrongArity('sflush');
  const ranges = rangesArg(bounds);
  deleteSlots(client, ranges);
  client.reply.array(ranges.length);
  for (const range of ranges) {
    client.reply.array(range.length);
    for (const slot of range) client.reply.integer(slot);
  }
}

function trimslots(client: Client, [, keyword, count, ...bounds]: Args): void {
  if (!keyword.isWord('ranges')) throw MISSING_RANGES;
  if (2 * integerArg(count) !== bounds.length) throw BAD_RANGE_COUNT;
  deleteSlots(client, rangesArg(bounds));
  client.reply.ok();
}

function flushslot(client: Client, args: Args): void {
  const slot = slotArg(args[2]);
  if (!endsWithFlushMode(args, 3)) throw SYNTAX_ERROR;
  deleteSlots(client, [[slot, slot]]);
  client.reply.ok();
}

/** CLUSTER SYNCSLOTS only tracks a migration: the keys that come or go are logged as commands of their own. */
function syncslots(client: Client, args: Args): void {
  if (!args[2].isWord('conf')) client.uses(VALKEY_MIGRATION);
  client.reply.ok();
}

/** A cluster node's log can hold these commands. A client gets the answer of a server that is not in a cluster. */
function onlyFromLog(run: Command['run']): Command['run'] {
  return (client, args) => {
    if (!client.engine.clock.replaying) throw NOT_A_CLUSTER;
    run(client, args);
  };
}

export const SLOT_COMMANDS: readonly Command[] = [
  { name: 'sflush', arity: -3, flags: ['write'], since: { redis: '8.0' }, run: onlyFromLog(sflush) },
  { name: 'trimslots', arity: -5, flags: ['write'], since: { redis: '8.4' }, run: onlyFromLog(trimslots) },
  { name: 'cluster|flushslot', arity: -3, flags: ['write'], since: { valkey: '9.0' }, run: onlyFromLog(flushslot) },
  {
    name: 'cluster|syncslots',
    arity: -3,
    flags: ['may_replicate'],
    since: { redis: '8.4', valkey: '9.0' },
    run: onlyFromLog(syncslots),
  },
];
