// All of a stream but its entries. What a line leaves out is as XADD and XGROUP CREATE would have made it.
import { printable } from '../../base/printable.js';
import {
  arrayOf,
  bufferOf,
  integerOf,
  type JsonObject,
  mistyped,
  objectOf,
  optionalInteger,
  SIGNED,
  UNSIGNED,
  wrongLine,
} from '../../encoding/json/fields.js';
import { MAX_IDEMPOTENCE_SECONDS, MAX_IDEMPOTENCE_SIZE } from '../../model/thresholds.js';
import {
  type ConsumerState,
  compareIds,
  DEFAULT_IDEMPOTENCE,
  formatId,
  type GroupState,
  type IdempotenceState,
  type PendingEntry,
  type ProducerState,
  type StreamId,
  type StreamState,
  ZERO_ID,
} from './state.js';

export const STATE_FIELDS = ['lastId', 'maxDeletedId', 'entriesAdded', 'groups', 'idempotence'];

export function idOf(json: unknown, what: string): StreamId {
  const [, ms, seq] = (typeof json === 'string' && /^(\d+)-(\d+)$/.exec(json)) || [];
  if (ms === undefined) throw mistyped(json, what, 'a stream ID such as "1700000000000-0"');
  return { ms: integerOf(ms, `each half of ${what}`, UNSIGNED), seq: integerOf(seq, `each half of ${what}`, UNSIGNED) };
}

const listOf = <T>(json: unknown, what: string, read: (item: unknown) => T): T[] => arrayOf(json ?? [], what).map(read);

function sortedUnique<T>(items: T[], compare: (a: T, b: T) => number, describe: (item: T) => string): T[] {
  const repeated = items.sort(compare).find((item, i) => i > 0 && compare(items[i - 1], item) === 0);
  if (repeated) throw wrongLine(`${describe(repeated)} occurs twice`);
  return items;
}

function byName<T extends { name: Buffer }>(items: T[], what: string): T[] {
  return sortedUnique(
    items,
    (a, b) => a.name.compare(b.name),
    ({ name }) => `the ${what} ${printable(name, 60)}`,
  );
}

function pendingOf(json: unknown): PendingEntry {
  const entry = objectOf(json, 'a pending entry', ['id', 'consumer', 'deliveryTime', 'deliveryCount']);
  return {
    id: idOf(entry.id, '"id"'),
    consumer: entry.consumer === null ? undefined : bufferOf(entry.consumer, '"consumer"'),
    deliveryTime: integerOf(entry.deliveryTime ?? 0, '"deliveryTime"', SIGNED),
    deliveryCount: integerOf(entry.deliveryCount ?? 1, '"deliveryCount"', UNSIGNED),
  };
}

function consumerOf(json: unknown): ConsumerState {
  const { name, seenTime = 0, activeTime = -1 } = objectOf(json, 'a consumer', ['name', 'seenTime', 'activeTime']);
  return {
    name: bufferOf(name, '"name"'),
    seenTime: integerOf(seenTime, '"seenTime"', SIGNED),
    activeTime: integerOf(activeTime, '"activeTime"', SIGNED),
  };
}

function checkOwners({ consumers, released, ...group }: GroupState): void {
  const pending = [...group.pending];
  const names = new Set(consumers.map(({ name }) => name.toString('latin1')));
  const stray = pending.find(({ consumer }) => consumer && !names.has(consumer.toString('latin1')));
  if (stray) throw wrongLine(`the owner of the pending entry ${formatId(stray.id)} is not among "consumers"`);
  const unowned = pending.filter(({ consumer }) => !consumer).map(({ id }) => formatId(id));
  if (unowned.join() !== [...released].sort(compareIds).map(formatId).join()) {
    throw wrongLine('"released" must list exactly the pending entries that have no consumer');
  }
}

function groupOf(json: unknown): GroupState {
  const stated = objectOf(json, 'a group', ['name', 'lastId', 'entriesRead', 'pending', 'consumers', 'released']);
  const group: GroupState = {
    name: bufferOf(stated.name, '"name"'),
    lastId: idOf(stated.lastId ?? '0-0', '"lastId"'),
    entriesRead: integerOf(stated.entriesRead ?? -1, '"entriesRead"', SIGNED),
    pending: sortedUnique(
      listOf(stated.pending, '"pending"', pendingOf),
      (a, b) => compareIds(a.id, b.id),
      ({ id }) => `the pending entry ${formatId(id)}`,
    ),
    consumers: byName(listOf(stated.consumers, '"consumers"', consumerOf), 'consumer'),
    released: listOf(stated.released, '"released"', (id) => idOf(id, 'a released entry')),
  };
  checkOwners(group);
  return group;
}

function producerOf(json: unknown): ProducerState {
  const { name, remembered } = objectOf(json, 'a producer', ['name', 'remembered']);
  return {
    name: bufferOf(name, '"name"'),
    remembered: listOf(remembered, '"remembered"', (item) => {
      const { idempotenceId, entryId } = objectOf(item, 'a remembered ID', ['idempotenceId', 'entryId']);
      return { idempotenceId: bufferOf(idempotenceId, '"idempotenceId"'), entryId: idOf(entryId, '"entryId"') };
    }),
  };
}

function idempotenceOf(json: unknown): IdempotenceState {
  const stated = { ...DEFAULT_IDEMPOTENCE, ...objectOf(json, '"idempotence"', Object.keys(DEFAULT_IDEMPOTENCE)) };
  return {
    durationSeconds: Number(integerOf(stated.durationSeconds, '"durationSeconds"', [1, MAX_IDEMPOTENCE_SECONDS])),
    maxSize: Number(integerOf(stated.maxSize, '"maxSize"', [1, MAX_IDEMPOTENCE_SIZE])),
    producers: byName(listOf(stated.producers, '"producers"', producerOf), 'producer'),
    added: integerOf(stated.added, '"added"', UNSIGNED),
    duplicates: integerOf(stated.duplicates, '"duplicates"', UNSIGNED),
  };
}

export function readStreamState(
  json: JsonObject,
  entries: Pick<StreamState, 'length' | 'firstId' | 'lastId'>,
): StreamState {
  const lastId = json.lastId === undefined ? entries.lastId : idOf(json.lastId, '"lastId"');
  if (compareIds(lastId, entries.lastId) < 0) {
    throw mistyped(json.lastId, '"lastId"', `at least the last entry's, ${formatId(entries.lastId)}`);
  }
  return {
    length: entries.length,
    firstId: entries.firstId,
    lastId,
    maxDeletedId: json.maxDeletedId === undefined ? ZERO_ID : idOf(json.maxDeletedId, '"maxDeletedId"'),
    entriesAdded: optionalInteger(json.entriesAdded, '"entriesAdded"', UNSIGNED) ?? entries.length,
    groups: byName(listOf(json.groups, '"groups"', groupOf), 'group'),
    idempotence: json.idempotence === undefined ? DEFAULT_IDEMPOTENCE : idempotenceOf(json.idempotence),
  };
}
