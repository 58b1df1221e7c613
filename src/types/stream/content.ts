// A stream as plain data.

import type { Int64 } from '../../base/numbers/integers.js';
import type { StreamNodeReader } from './node-reader.js';
import { formatId, type GroupState, type IdempotenceState, type StreamState } from './state.js';
export interface StreamEntry {
  id: string;
  /** In order, and a name may repeat. */
  fields: [field: Buffer, value: Buffer][];
}

export interface StreamGroup {
  name: Buffer;
  lastId: string;
  /** -1 for unknown. */
  entriesRead: Int64;
  pending: { id: string; consumer: Buffer | undefined; deliveryTime: Int64; deliveryCount: Int64 }[];
  consumers: { name: Buffer; seenTime: Int64; activeTime: Int64 }[];
  /** The pending entries that XNACK released, in the order in which they will be handed out again. */
  released: string[];
}

export interface StreamContent {
  entries: StreamEntry[];
  lastId: string;
  maxDeletedId: string;
  entriesAdded: Int64;
  groups: StreamGroup[];
  idempotence: Omit<IdempotenceState, 'producers'> & {
    producers: { name: Buffer; remembered: { idempotenceId: Buffer; entryId: string }[] }[];
  };
}

declare module '../../model/value.js' {
  interface ValueContents {
    stream: StreamContent;
  }
}

export function streamEntryContent({ id, fields, values, fieldCount }: StreamNodeReader): StreamEntry {
  return {
    id: formatId(id),
    fields: Array.from({ length: fieldCount }, (_, i) => [fields[i].toBuffer(), values[i].toBuffer()]),
  };
}

function groupContent(group: GroupState): StreamGroup {
  const pending = Array.from(group.pending, (entry) => ({ ...entry, id: formatId(entry.id) }));
  return { ...group, lastId: formatId(group.lastId), pending, released: group.released.map(formatId) };
}

/** All of a stream but its entries. */
export function streamStateContent(state: StreamState): Omit<StreamContent, 'entries'> {
  const producers = state.idempotence.producers.map(({ name, remembered }) => ({
    name,
    remembered: remembered.map(({ idempotenceId, entryId }) => ({ idempotenceId, entryId: formatId(entryId) })),
  }));
  return {
    lastId: formatId(state.lastId),
    maxDeletedId: formatId(state.maxDeletedId),
    entriesAdded: state.entriesAdded,
    groups: state.groups.map(groupContent),
    idempotence: { ...state.idempotence, producers },
  };
}
