import { Slice } from '../../bytes/slice.js';
import { Profile } from '../../model/profile.js';
import { configuresIdempotence, type ServerConfig } from '../../model/settings.js';
import {
  assignId,
  compareIds,
  formatId,
  type GroupState,
  type StreamId,
  type StreamState,
  usesIdempotence,
  ZERO_ID,
} from '../../model/stream.js';
import { FEATURE, type Target, targetHas } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import { forEachStreamEntry, type StreamNodeReader } from '../packed/stream-node.js';
import type { Word } from '../resp/command-writer.js';
import type { CommandBatch } from './command-batch.js';

/** The server that is to run the commands. */
interface Loader {
  target: Target;
  config?: ServerConfig;
}

/** The consumers that no XCLAIM will create. */
function idleConsumers({ consumers, pending }: GroupState): Buffer[] {
  const owners = new Set(pending.map(({ consumer }) => consumer?.toString('latin1')));
  return consumers.map(({ name }) => name).filter((name) => !owners.has(name.toString('latin1')));
}

export function stateFitsCommands(state: StreamState, target: Target): boolean {
  const { idempotence, groups, entriesAdded } = state;
  if (usesIdempotence(idempotence)) return false;
  if (entriesAdded < state.length || entriesAdded >= 2 ** 63) return false;
  if (compareIds(state.maxDeletedId, state.lastId) > 0) return false;
  return groups.every(
    (group) =>
      group.released.length === 0 &&
      group.entriesRead >= -1 &&
      group.entriesRead <= entriesAdded &&
      group.pending.every(({ deliveryTime, deliveryCount }) => deliveryTime >= 0 && deliveryCount < 2 ** 63) &&
      (targetHas(target, FEATURE.createConsumer) || idleConsumers(group).length === 0),
  );
}

/** XCLAIM cannot bring back a pending entry whose message is gone, and XADD takes only ascending IDs. */
function entriesFitCommands(value: Value, { groups, lastId }: StreamState): boolean {
  const pendingFound = groups.map(() => 0);
  let previous: StreamId = ZERO_ID;
  let canBeAdded = true;
  forEachStreamEntry(value, ({ id, fieldCount }) => {
    canBeAdded &&= fieldCount > 0 && compareIds(previous, id) < 0;
    previous = id;
    groups.forEach(({ pending }, index) => {
      const next = pending[pendingFound[index]];
      if (next && compareIds(next.id, id) === 0) pendingFound[index]++;
    });
  });
  const allFound = groups.every(({ pending }, index) => pendingFound[index] === pending.length);
  return canBeAdded && allFound && compareIds(previous, lastId) <= 0;
}

const idText = new Slice();

/** The words are on loan. */
export function entryCommand(key: Slice, { id, fields, values, fieldCount }: StreamNodeReader): Word[] {
  const words: Word[] = ['XADD', key, assignId(idText, id)];
  for (let i = 0; i < fieldCount; i++) words.push(fields[i], values[i]);
  return words;
}

function writeGroup(batch: CommandBatch, key: Slice, group: GroupState, hasCounters: boolean): void {
  const counter = hasCounters && group.entriesRead !== -1 ? ['ENTRIESREAD', group.entriesRead] : [];
  batch.command('XGROUP', 'CREATE', key, group.name, formatId(group.lastId), ...counter);
  for (const name of idleConsumers(group)) batch.command('XGROUP', 'CREATECONSUMER', key, group.name, name);
  for (const { id, consumer, deliveryTime, deliveryCount } of group.pending) {
    const delivery = ['TIME', deliveryTime, 'RETRYCOUNT', deliveryCount, 'JUSTID', 'FORCE'];
    batch.command('XCLAIM', key, group.name, consumer as Buffer, 0, formatId(id), ...delivery);
  }
}

/** The stream's state, or undefined if commands would lose some of the stream. */
export function stateForCommands(value: Value, { target, config }: Loader): StreamState | undefined {
  const state = new Profile().measure(value).stream as StreamState;
  // XADD would give the stream the server's idempotence settings in place of its own.
  if (configuresIdempotence(config)) return undefined;
  return stateFitsCommands(state, target) && entriesFitCommands(value, state) ? state : undefined;
}

/** Writes the commands that build a stream, or writes nothing and returns false if they would lose some of it. */
export function tryWriteStream(batch: CommandBatch, key: Slice, value: Value, loader: Loader): boolean {
  const state = stateForCommands(value, loader);
  if (!state) return false;
  const hasCounters = targetHas(loader.target, FEATURE.streamCounters);
  const commandsBefore = batch.commands;
  forEachStreamEntry(value, (entry) => batch.commandOf(entryCommand(key, entry)));
  if (batch.commands === commandsBefore) batch.command('XADD', key, 'MAXLEN', 0, '0-1', 'x', 'y');
  const counters = ['ENTRIESADDED', state.entriesAdded, 'MAXDELETEDID', formatId(state.maxDeletedId)];
  batch.command('XSETID', key, formatId(state.lastId), ...(hasCounters ? counters : []));
  for (const group of state.groups) writeGroup(batch, key, group, hasCounters);
  return true;
}
