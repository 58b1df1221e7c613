import { DamageError } from '../../../base/errors.js';
import { type Int64, narrow, readUint64BE } from '../../../base/numbers/integers.js';
import type { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../../encoding/rdb/value-reader.js';
import {
  type ConsumerState,
  compareIds,
  DEFAULT_IDEMPOTENCE,
  formatId,
  type GroupState,
  type IdempotenceState,
  MAX_IDEMPOTENCE_SECONDS,
  MAX_IDEMPOTENCE_SIZE,
  type PendingEntry,
  type ProducerState,
  type StreamId,
  type StreamState,
  ZERO_ID,
} from '../../../model/stream.js';
import type { ValueVisitor } from '../../../model/value.js';

/** Types 15, 19, 21, 26 and 27 are one layout, each with more fields than the last. */
export const STREAM_GENERATION = { original: 1, counters: 2, activeTimes: 3, idempotence: 4, released: 5 } as const;

export const RAW_ID_SIZE = 16;

const damaged = (problem: string): DamageError => new DamageError(`a stream ${problem}`);

const readId = (input: RdbInput): StreamId => ({ ms: input.uint64(), seq: input.uint64() });

const idAt = (bytes: Buffer, at: number): StreamId => ({
  ms: readUint64BE(bytes, at),
  seq: readUint64BE(bytes, at + 8),
});

function readRawId({ reader }: RdbInput): StreamId {
  const at = reader.advance(RAW_ID_SIZE);
  return idAt(reader.bytes, at);
}

function readSigned(input: RdbInput): Int64 {
  const unsigned = input.uint64();
  return typeof unsigned === 'number' ? unsigned : narrow(BigInt.asIntN(64, unsigned));
}

function readMany<T>(input: RdbInput, readOne: () => T): T[] {
  const items: T[] = [];
  for (let left = input.length(); left > 0; left--) items.push(readOne());
  return items;
}

function sortedByName<T extends { name: Buffer }>(items: T[], what: string): T[] {
  items.sort((a, b) => a.name.compare(b.name));
  if (items.some((item, i) => i > 0 && item.name.equals(items[i - 1].name))) throw damaged(`repeats a ${what}`);
  return items;
}

function readPending(input: RdbInput): PendingEntry[] {
  const pending = readMany<PendingEntry>(input, () => ({
    id: readRawId(input),
    consumer: undefined,
    deliveryTime: input.int64(),
    deliveryCount: input.uint64(),
  })).sort((a, b) => compareIds(a.id, b.id));
  if (pending.some((entry, i) => i > 0 && compareIds(entry.id, pending[i - 1].id) === 0)) {
    throw damaged('repeats a pending entry');
  }
  return pending;
}

/** Reads an ID, and finds its pending entry, which nobody may own yet. */
function readUnowned(input: RdbInput, pending: readonly PendingEntry[]): PendingEntry {
  const id = readRawId(input);
  let low = 0;
  for (let high = pending.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (compareIds(pending[middle].id, id) < 0) low = middle + 1;
    else high = middle;
  }
  const entry: PendingEntry | undefined = pending[low];
  if (!entry || compareIds(entry.id, id) !== 0) throw damaged(`hands out ${formatId(id)}, which is not pending`);
  if (entry.consumer) throw damaged(`gives the pending entry ${formatId(id)} two owners`);
  return entry;
}

function readConsumer(input: RdbInput, generation: number, pending: readonly PendingEntry[]): ConsumerState {
  const name = input.buffer();
  const seenTime = input.int64();
  const activeTime = generation >= STREAM_GENERATION.activeTimes ? input.int64() : seenTime;
  for (let left = input.length(); left > 0; left--) readUnowned(input, pending).consumer = name;
  return { name, seenTime, activeTime };
}

/** What a loader assumes for a group from before the counter existed. */
function assumedEntriesRead(stream: Pick<StreamState, 'length' | 'firstId' | 'lastId'>, lastId: StreamId): number {
  if (stream.length === 0) return 0;
  if (compareIds(lastId, stream.lastId) === 0) return stream.length;
  const order = compareIds(lastId, stream.firstId);
  return order < 0 ? 0 : order === 0 ? 1 : -1;
}

function readGroup(input: RdbInput, generation: number, stream: StreamState): GroupState {
  const name = input.buffer();
  const lastId = readId(input);
  const entriesRead = generation >= STREAM_GENERATION.counters ? readSigned(input) : assumedEntriesRead(stream, lastId);
  const pending = readPending(input);
  const consumers = sortedByName(
    readMany(input, () => readConsumer(input, generation, pending)),
    'consumer',
  );
  const released = generation >= STREAM_GENERATION.released ? readMany(input, () => readUnowned(input, pending)) : [];
  const unowned = pending.filter((entry) => !entry.consumer).length;
  if (new Set(released).size !== released.length) throw damaged('releases a pending entry twice');
  if (unowned !== released.length) throw damaged('has a pending entry that no consumer owns');
  return { name, lastId, entriesRead, pending, consumers, released: released.map((entry) => entry.id) };
}

function readIdempotence(input: RdbInput): IdempotenceState {
  const durationSeconds = input.length();
  const maxSize = input.length();
  if (
    durationSeconds < 1 ||
    durationSeconds > MAX_IDEMPOTENCE_SECONDS ||
    maxSize < 1 ||
    maxSize > MAX_IDEMPOTENCE_SIZE
  ) {
    throw damaged('has idempotence settings out of range');
  }
  const producers = readMany<ProducerState>(input, () => ({
    name: input.buffer(),
    remembered: readMany(input, () => ({ idempotenceId: input.buffer(), entryId: readId(input) })),
  }));
  sortedByName(producers, 'producer');
  return { durationSeconds, maxSize, producers, added: input.uint64(), duplicates: input.uint64() };
}

interface Nodes {
  liveEntries: number;
  /** Found only on request. */
  firstId: StreamId | undefined;
}

function readNodes(input: RdbInput, visitor: ValueVisitor | undefined, findFirstId: boolean): Nodes {
  const { first, container, streamNode } = input.work;
  const nodes: Nodes = { liveEntries: 0, firstId: undefined };
  let previousId: StreamId | undefined;
  for (let left = input.length(); left > 0; left--) {
    if (input.string(first).length !== RAW_ID_SIZE) throw damaged(`has a node key of ${first.length} bytes`);
    const baseId = idAt(first.bytes, first.start);
    if (previousId && compareIds(previousId, baseId) >= 0) throw damaged('has a node repeated or out of order');
    previousId = baseId;
    nodes.liveEntries += streamNode.open(baseId, input.stringFor(visitor, container));
    if (findFirstId && !nodes.firstId && streamNode.next()) nodes.firstId = streamNode.id;
    visitor?.streamNode(baseId, container);
  }
  return nodes;
}

/** All that follows the nodes. */
function readState(input: RdbInput, generation: number, firstId: StreamId = ZERO_ID): StreamState {
  const hasCounters = generation >= STREAM_GENERATION.counters;
  const length = input.length();
  const state: StreamState = {
    length,
    lastId: readId(input),
    firstId: hasCounters ? readId(input) : firstId,
    maxDeletedId: hasCounters ? readId(input) : ZERO_ID,
    entriesAdded: hasCounters ? input.uint64() : length,
    groups: [],
    idempotence: DEFAULT_IDEMPOTENCE,
  };
  for (let left = input.length(); left > 0; left--) state.groups.push(readGroup(input, generation, state));
  if (state.groups.length > 1) sortedByName(state.groups, 'group');
  if (generation >= STREAM_GENERATION.idempotence) state.idempotence = readIdempotence(input);
  return state;
}

/** It opens no node. */
export function skipStream(input: RdbInput, generation: number): void {
  for (let strings = 2 * input.length(); strings > 0; strings--) input.skipString();
  readState(input, generation);
}

export function streamReader(generation: number): ValueReader {
  return (input, visitor) => {
    const nodes = readNodes(input, visitor, generation < STREAM_GENERATION.counters);
    const state = readState(input, generation, nodes.firstId);
    if (state.length > 0 && nodes.liveEntries === 0) {
      throw damaged(`states a length of ${state.length} but has no entries`);
    }
    visitor?.streamState(state);
    return nodes.liveEntries;
  };
}
