import { Slice } from '../../base/slice.js';
import type { CommandBatch } from '../../encoding/resp/command-batch.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import { configuresIdempotence } from '../../model/settings.js';
import { FEATURE, type Target, targetHas } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import type { Loader } from '../type-definition.js';
import { hasDisputedElement } from './encoder.js';
import { forEachStreamEntry, type StreamNodeReader, type StreamVisitor, streamStateOf } from './node-reader.js';
import {
  assignId,
  compareIds,
  formatId,
  type GroupState,
  type PendingEntries,
  type StreamId,
  type StreamState,
  usesIdempotence,
  ZERO_ID,
} from './state.js';

/** The consumers that no XCLAIM will create. */
function idleConsumers({ consumers, pending }: GroupState): Buffer[] {
  // The entries of one consumer mostly share the Buffer with its name.
  const names = new Set<Buffer | undefined>();
  for (const { consumer } of pending) names.add(consumer);
  const owners = new Set(Array.from(names, (name) => name?.toString('latin1')));
  return consumers.map(({ name }) => name).filter((name) => !owners.has(name.toString('latin1')));
}

function canBeClaimed(pending: PendingEntries): boolean {
  for (const { deliveryTime, deliveryCount } of pending) if (deliveryTime < 0 || deliveryCount >= 2 ** 63) return false;
  return true;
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
      canBeClaimed(group.pending) &&
      (targetHas(target, FEATURE.createConsumer) || idleConsumers(group).length === 0),
  );
}

/** Merges two ascending sequences of IDs, and gives an ID that is in both only once. */
function* unionOf(a: Iterable<{ id: StreamId }>, b: Iterable<{ id: StreamId }>): Iterable<{ id: StreamId }> {
  const others = b[Symbol.iterator]();
  let other = others.next();
  for (const item of a) {
    for (; !other.done && compareIds(other.value.id, item.id) <= 0; other = others.next()) {
      if (compareIds(other.value.id, item.id) < 0) yield other.value;
    }
    yield item;
  }
  for (; !other.done; other = others.next()) yield other.value;
}

function pendingInAny(groups: readonly GroupState[]): Iterable<{ id: StreamId }> {
  if (groups.length <= 1) return groups[0]?.pending ?? [];
  const half = groups.length >> 1;
  return unionOf(pendingInAny(groups.slice(0, half)), pendingInAny(groups.slice(half)));
}

/** The IDs that are pending though their entries are gone, in order, or undefined if XADD would refuse an entry. */
function deletedPendingIds(value: Value<StreamVisitor>, { groups, lastId }: StreamState): StreamId[] | undefined {
  const pending = pendingInAny(groups)[Symbol.iterator]();
  const deleted: StreamId[] = [];
  let next = pending.next();
  let previous: StreamId = ZERO_ID;
  let canBeAdded = true;
  forEachStreamEntry(value, ({ id, fieldCount }) => {
    canBeAdded &&= fieldCount > 0 && compareIds(previous, id) < 0;
    previous = id;
    for (; !next.done && compareIds(next.value.id, id) <= 0; next = pending.next()) {
      if (compareIds(next.value.id, id) < 0) deleted.push(next.value.id);
    }
  });
  if (!canBeAdded || compareIds(previous, lastId) > 0) return undefined;
  for (; !next.done; next = pending.next()) deleted.push(next.value.id);
  return deleted;
}

/** Trimming removes those before the first entry. XDEL removes the others, and must not raise the greatest deleted ID. */
function needsXdel(id: StreamId, { length, firstId }: StreamState): boolean {
  return length > 0 && compareIds(id, firstId) > 0;
}

/**
 * XCLAIM needs an entry, so a deleted one must be added and removed again. Readers of a live server would see it, so
 * RESTORE is better, except for a stream whose payload only some servers read.
 */
function takesPlaceholders(value: Value<StreamVisitor>, state: StreamState, ids: readonly StreamId[]): boolean {
  const canComeAndGo = (id: StreamId): boolean =>
    compareIds(id, ZERO_ID) > 0 && compareIds(id, needsXdel(id, state) ? state.maxDeletedId : state.lastId) <= 0;
  return state.entriesAdded >= state.length + ids.length && ids.every(canComeAndGo) && hasDisputedElement(value);
}

const idText = new Slice();

/** The words are borrowed. */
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
    batch.command('XCLAIM', key, group.name, consumer as Buffer, 0, assignId(idText, id), ...delivery);
  }
}

interface StreamPlan {
  state: StreamState;
  /** The IDs of the entries that are added only for XCLAIM's sake. */
  placeholders: readonly StreamId[];
}

/** How commands build a stream, or undefined if they would lose some of it. */
export function planForCommands(value: Value<StreamVisitor>, { target, config }: Loader): StreamPlan | undefined {
  // XADD would give the stream the server's idempotence settings in place of its own.
  if (configuresIdempotence(config)) return undefined;
  const state = streamStateOf(value);
  const placeholders = stateFitsCommands(state, target) ? deletedPendingIds(value, state) : undefined;
  if (!placeholders || (placeholders.length > 0 && !takesPlaceholders(value, state, placeholders))) return undefined;
  return { state, placeholders };
}

function writeEntries(
  batch: CommandBatch,
  key: Slice,
  value: Value<StreamVisitor>,
  placeholders: readonly StreamId[],
): void {
  const commandsBefore = batch.commands;
  let next = 0;
  const addPlaceholder = (): void => batch.command('XADD', key, formatId(placeholders[next++]), 'x', 'y');
  forEachStreamEntry(value, (entry) => {
    while (next < placeholders.length && compareIds(placeholders[next], entry.id) < 0) addPlaceholder();
    batch.commandOf(entryCommand(key, entry));
  });
  while (next < placeholders.length) addPlaceholder();
  if (batch.commands === commandsBefore) batch.command('XADD', key, 'MAXLEN', 0, '0-1', 'x', 'y');
}

/** Writes the commands that build a stream, or writes nothing and returns false if they would lose some of it. */
export function tryWriteStream(batch: CommandBatch, key: Slice, value: Value<StreamVisitor>, loader: Loader): boolean {
  const plan = planForCommands(value, loader);
  if (!plan) return false;
  const { state, placeholders } = plan;
  const hasCounters = targetHas(loader.target, FEATURE.streamCounters);
  writeEntries(batch, key, value, placeholders);
  const counters = ['ENTRIESADDED', state.entriesAdded, 'MAXDELETEDID', formatId(state.maxDeletedId)];
  batch.command('XSETID', key, formatId(state.lastId), ...(hasCounters ? counters : []));
  for (const group of state.groups) writeGroup(batch, key, group, hasCounters);
  for (const id of placeholders) if (needsXdel(id, state)) batch.command('XDEL', key, formatId(id));
  if (placeholders.length > 0) batch.command('XTRIM', key, 'MAXLEN', state.length);
  return true;
}
