import { type Int64, MAX_DECIMAL_LENGTH, writeDecimal } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { DEFAULT_THRESHOLDS, type Thresholds } from '../../model/thresholds.js';

const DASH = 0x2d;
const idText = new Slice();

/** Types 15, 19, 21, 26 and 27 are one format, each with more fields than the last. */
export const STREAM_GENERATION = { original: 1, counters: 2, activeTimes: 3, idempotence: 4, released: 5 } as const;

/** Of an ID as two big-endian numbers. */
export const RAW_ID_SIZE = 16;

/** Both halves are unsigned 64-bit. */
export interface StreamId {
  readonly ms: Int64;
  readonly seq: Int64;
}

export const ZERO_ID: StreamId = { ms: 0, seq: 0 };

export function compareIds(a: StreamId, b: StreamId): number {
  if (a.ms !== b.ms) return a.ms < b.ms ? -1 : 1;
  if (a.seq !== b.seq) return a.seq < b.seq ? -1 : 1;
  return 0;
}

export function formatId(id: StreamId): string {
  return assignId(idText, id).toLatin1();
}

/** `formatId`, without a string. */
export function assignId(into: Slice, { ms, seq }: StreamId): Slice {
  const bytes = into.reserve(2 * MAX_DECIMAL_LENGTH + 1);
  const dash = writeDecimal(bytes, 0, ms);
  bytes[dash] = DASH;
  return into.point(bytes, 0, writeDecimal(bytes, dash + 1, seq));
}

export interface PendingEntry {
  id: StreamId;
  /** The name of its owner. An entry that XNACK released has none. */
  consumer: Buffer | undefined;
  deliveryTime: Int64;
  deliveryCount: Int64;
}

/**
 * By ascending ID. Those of a live group are made as they are walked, since there can be millions, and so they last
 * only until the group changes.
 */
export interface PendingEntries extends Iterable<PendingEntry> {
  readonly length: number;
}

export interface ConsumerState {
  name: Buffer;
  seenTime: Int64;
  /** -1 for never. */
  activeTime: Int64;
}

export interface GroupState {
  name: Buffer;
  lastId: StreamId;
  /** -1 for unknown. */
  entriesRead: Int64;
  pending: PendingEntries;
  /** By name. */
  consumers: ConsumerState[];
  /** The pending entries without an owner, in the order in which they will be handed out again. */
  released: StreamId[];
}

export interface ProducerState {
  name: Buffer;
  /** Oldest first. */
  remembered: { idempotenceId: Buffer; entryId: StreamId }[];
}

/** What `XADD ... IDMP` keeps (Redis 8.6). */
export interface IdempotenceState {
  durationSeconds: number;
  maxSize: number;
  /** By name. */
  producers: ProducerState[];
  added: Int64;
  duplicates: Int64;
}

export const DEFAULT_IDEMPOTENCE: Readonly<IdempotenceState> = {
  durationSeconds: DEFAULT_THRESHOLDS.streamIdmpDuration,
  maxSize: DEFAULT_THRESHOLDS.streamIdmpMaxsize,
  producers: [],
  added: 0,
  duplicates: 0,
};

/** All of a stream but its entries. Where an old RDB type lacks a field, it holds what a loader assumes. */
export interface StreamState {
  length: number;
  lastId: StreamId;
  firstId: StreamId;
  maxDeletedId: StreamId;
  entriesAdded: Int64;
  /** By name. */
  groups: GroupState[];
  idempotence: Readonly<IdempotenceState>;
}

/** Whether it changes what a later XADD does, unlike the two counters. */
export function hasIdempotenceData({
  durationSeconds,
  maxSize,
  producers,
}: Pick<IdempotenceState, 'durationSeconds' | 'maxSize'> & { producers: readonly unknown[] }): boolean {
  const isConfigured =
    durationSeconds !== DEFAULT_IDEMPOTENCE.durationSeconds || maxSize !== DEFAULT_IDEMPOTENCE.maxSize;
  return isConfigured || producers.length > 0;
}

/** Whether the stream has ever used idempotence, even if only its counters are left. */
export function usesIdempotence(
  state: Omit<IdempotenceState, 'producers'> & { producers: readonly unknown[] },
): boolean {
  return hasIdempotenceData(state) || state.added !== 0 || state.duplicates !== 0;
}

export function idempotenceOfNewStreams(thresholds: Readonly<Partial<Thresholds>> = {}): IdempotenceState {
  const durationSeconds = thresholds.streamIdmpDuration ?? DEFAULT_THRESHOLDS.streamIdmpDuration;
  const maxSize = thresholds.streamIdmpMaxsize ?? DEFAULT_THRESHOLDS.streamIdmpMaxsize;
  return { ...DEFAULT_IDEMPOTENCE, durationSeconds, maxSize };
}
