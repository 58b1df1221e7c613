import { DamageError } from '../../base/errors.js';
import { type Int64, narrow, readUint64BE } from '../../base/numbers/integers.js';
import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../encoding/rdb/rdb-type.js';
import { defineRdbType, ownFraming, type RdbTypeDefinition, USUAL } from '../../encoding/rdb/rdb-type.js';
import { MAX_IDEMPOTENCE_SECONDS, MAX_IDEMPOTENCE_SIZE } from '../../model/thresholds.js';
import { VALUE_SHAPE } from '../../wasm/constants.js';
import { StreamNodeReader, type StreamVisitor } from './node-reader.js';
import { nodeNames, streamNames } from './part-names.js';
import {
  type ConsumerState,
  compareIds,
  DEFAULT_IDEMPOTENCE,
  formatId,
  type GroupState,
  type IdempotenceState,
  type PendingEntry,
  type ProducerState,
  RAW_ID_SIZE,
  STREAM_GENERATION,
  type StreamId,
  type StreamState,
  ZERO_ID,
} from './state.js';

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
  }));
  const ascends = (): boolean => pending.every((entry, i) => i === 0 || compareIds(pending[i - 1].id, entry.id) < 0);
  if (ascends()) return pending;
  pending.sort((a, b) => compareIds(a.id, b.id));
  if (!ascends()) throw damaged('repeats a pending entry');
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

/** It is done with each node before the visitor gets that, so one serves all inputs. */
const streamNode = new StreamNodeReader();

interface Nodes {
  liveEntries: number;
  /** Found only on request. */
  firstId: StreamId | undefined;
}

function readNodes(input: RdbInput, visitor: StreamVisitor | undefined, findFirstId: boolean): Nodes {
  const { first, container } = input.work;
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
function skipStream(input: RdbInput, generation: number): void {
  for (let strings = 2 * input.length(); strings > 0; strings--) input.skipString();
  readState(input, generation);
}

function streamReader(generation: number): ValueReader<StreamVisitor> {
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

function streamType(code: number, since: number, generation: number, shape: VALUE_SHAPE): RdbTypeDefinition {
  return defineRdbType({
    ...USUAL,
    type: 'stream',
    code,
    since,
    ...ownFraming('stream', () => streamNames(generation)),
    isStable: true,
    read: streamReader(generation),
    skip: (input) => skipStream(input, generation),
    elementNames: nodeNames,
    shape,
  });
}

export const RDB_TYPE_STREAM_LISTPACKS = streamType(15, 9, STREAM_GENERATION.original, VALUE_SHAPE.stream);
export const RDB_TYPE_STREAM_LISTPACKS_2 = streamType(
  19,
  10,
  STREAM_GENERATION.counters,
  VALUE_SHAPE.streamWithCounters,
);
export const RDB_TYPE_STREAM_LISTPACKS_3 = streamType(
  21,
  11,
  STREAM_GENERATION.activeTimes,
  VALUE_SHAPE.streamWithActiveTimes,
);
export const RDB_TYPE_STREAM_LISTPACKS_4 = streamType(
  26,
  13,
  STREAM_GENERATION.idempotence,
  VALUE_SHAPE.streamWithIdempotence,
);
export const RDB_TYPE_STREAM_LISTPACKS_5 = streamType(
  27,
  14,
  STREAM_GENERATION.released,
  VALUE_SHAPE.streamWithReleased,
);

/** By generation. */
export const STREAM_RDB_TYPES = [
  RDB_TYPE_STREAM_LISTPACKS,
  RDB_TYPE_STREAM_LISTPACKS_2,
  RDB_TYPE_STREAM_LISTPACKS_3,
  RDB_TYPE_STREAM_LISTPACKS_4,
  RDB_TYPE_STREAM_LISTPACKS_5,
];
