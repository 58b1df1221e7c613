import type { Int64 } from '../../../base/numbers/integers.js';
import { int64Arg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { KEY_AFTER_SUBCOMMAND } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { helpCommand, subcommandSyntaxError } from '../../../engine/subcommands.js';
import { FEATURE, targetHas } from '../../../model/target.js';
import { Group, UNKNOWN } from '../live/group.js';
import { STREAM_KIND } from '../live/kind.js';
import type { Stream } from '../live/stream.js';
import { ZERO_ID } from '../state.js';
import { REFINEMENTS } from './features.js';
import { boundArg, idArg } from './id-arguments.js';
import { bookkeepingChanged, existingStream, namedGroup } from './lookups.js';
import { createConsumer, groupTime } from './recipient.js';

const KEY_REQUIRED = new CommandError(
  'ERR The XGROUP subcommand requires the key to exist. ' +
    'Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.',
);
const GROUP_EXISTS = new CommandError('BUSYGROUP Consumer Group name already exists');
const BAD_ENTRIES_READ = new CommandError('ERR value for ENTRIESREAD must be positive or -1');

const OPTIONS_AT = 5;

const HELP = {
  'CREATE <key> <group> <id|$> [MKSTREAM] [ENTRIESREAD <count>]':
    'Adds a group that reads on from after the ID. MKSTREAM creates a missing stream.',
  'SETID <key> <group> <id|$> [ENTRIESREAD <count>]':
    'Moves a group to after the ID. ENTRIESREAD says how many entries lie behind it.',
  'DESTROY <key> <group>': 'Deletes a group, with its consumers and pending entries.',
  'CREATECONSUMER <key> <group> <consumer>': 'Adds a consumer to a group.',
  'DELCONSUMER <key> <group> <consumer>': 'Deletes a consumer, with its pending entries.',
};

interface GroupOptions {
  mayCreateStream: boolean;
  entriesRead: Int64;
}

function groupOptions(client: Client, args: Args, takesMkstream: boolean): GroupOptions {
  const options: GroupOptions = { mayCreateStream: false, entriesRead: UNKNOWN };
  for (let at = OPTIONS_AT; at < args.length; at++) {
    if (takesMkstream && args[at].isWord('mkstream')) options.mayCreateStream = true;
    else if (args[at].isWord('entriesread') && at + 1 < args.length) {
      options.entriesRead = int64Arg(args[++at]);
      if (options.entriesRead < UNKNOWN) throw BAD_ENTRIES_READ;
      client.uses(FEATURE.streamCounters);
    } else throw subcommandSyntaxError(args);
  }
  return options;
}

/** The ENTRIESREAD to store. Servers differ if it exceeds the entries ever added: some keep it, and some clamp it. */
function storedEntriesRead({ engine }: Client, { entriesAdded }: Stream, entriesRead: Int64): Int64 {
  if (entriesRead <= entriesAdded) return entriesRead;
  if (engine.answersAs && !engine.clock.replaying) {
    return engine.behaves(FEATURE.clampedEntriesRead) ? entriesAdded : entriesRead;
  }
  engine.store.assumptions.hasGuessedClamping ||= !engine.writer;
  const writer = engine.writer ?? engine.likelyWriter;
  return writer && targetHas(writer, FEATURE.clampedEntriesRead) ? entriesAdded : entriesRead;
}

function create(client: Client, args: Args): void {
  const [, , key, name, position] = args;
  const { mayCreateStream, entriesRead } = groupOptions(client, args, true);
  const existing = client.lookup(key, STREAM_KIND);
  if (!existing && !mayCreateStream) throw KEY_REQUIRED;
  if (args.length > OPTIONS_AT + 3) throw subcommandSyntaxError(args);
  const lastId = position.isWord('$') ? (existing?.lastId ?? ZERO_ID) : idArg(position);
  if (existing?.groups.find(name)) throw GROUP_EXISTS;
  const stream = existing ?? client.create(key, STREAM_KIND);
  stream.groups.insert(name, new Group(name.clone(), lastId, storedEntriesRead(client, stream, entriesRead)));
  if (existing) bookkeepingChanged(client, key, 'xgroup-create');
  else client.changed(key, 'stream', 'xgroup-create');
  client.reply.ok();
}

function setId(client: Client, args: Args): void {
  const [, , key, , position] = args;
  const { entriesRead } = groupOptions(client, args, false);
  const stream = existingStream(client, key, KEY_REQUIRED);
  const group = namedGroup(stream, args);
  if (args.length > OPTIONS_AT + 2) throw subcommandSyntaxError(args);
  group.lastId = position.isWord('$') ? stream.lastId : boundArg(position);
  group.entriesRead = storedEntriesRead(client, stream, entriesRead);
  bookkeepingChanged(client, key, 'xgroup-setid');
  client.reply.ok();
}

function destroy(client: Client, [, , key, name]: Args): void {
  const { groups } = existingStream(client, key, KEY_REQUIRED);
  const exists = groups.find(name) !== undefined;
  if (exists) {
    groups.remove(name);
    // Clients that are blocked on the group must learn that it is gone.
    client.changed(key, 'stream', 'xgroup-destroy');
  }
  client.reply.integer(exists ? 1 : 0);
}

function addConsumer(client: Client, args: Args): void {
  const [, , key, , name] = args;
  const group = namedGroup(existingStream(client, key, KEY_REQUIRED), args);
  const isNew = !group.consumers.find(name);
  if (isNew) createConsumer(client, key, group, name, groupTime(client));
  client.reply.integer(isNew ? 1 : 0);
}

function deleteConsumer(client: Client, args: Args): void {
  const [, , key, , name] = args;
  const group = namedGroup(existingStream(client, key, KEY_REQUIRED), args);
  const consumer = group.consumers.find(name);
  client.reply.integer(consumer?.pending.size ?? 0);
  if (!consumer) return;
  group.removeConsumer(consumer);
  bookkeepingChanged(client, key, 'xgroup-delconsumer');
}

const keys = KEY_AFTER_SUBCOMMAND;

export const GROUP_COMMANDS: readonly Command[] = [
  { name: 'xgroup|create', arity: -5, flags: ['write', 'denyoom'], keys, since: FEATURE.streams, run: create },
  { name: 'xgroup|setid', arity: -5, flags: ['write'], keys, since: FEATURE.streams, run: setId },
  { name: 'xgroup|destroy', arity: 4, flags: ['write'], keys, since: FEATURE.streams, run: destroy },
  { name: 'xgroup|createconsumer', arity: 5, flags: ['write', 'denyoom'], keys, since: REFINEMENTS, run: addConsumer },
  { name: 'xgroup|delconsumer', arity: 5, flags: ['write'], keys, since: FEATURE.streams, run: deleteConsumer },
  helpCommand('xgroup', HELP),
];
