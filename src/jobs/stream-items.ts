import type { Int64 } from '../base/numbers/integers.js';
import { formatId, type GroupState, hasIdempotenceData, type StreamState } from '../model/stream.js';

/**
 * How much of a stream's state counts as its content. Consumers' seen and active times never do: a server resets them
 * whenever it loads a log.
 */
export interface StreamScope {
  /** Entries ever added, and the greatest deleted ID. Servers before 7.0 have neither. */
  counters: boolean;
  /** Groups' read counters and the idempotence counters, which a server's own log does not keep exact. */
  statistics: boolean;
}

/** A piece of a stream's state that can be added, removed or changed by itself. */
export interface StreamItem {
  part: 'stream' | 'group' | 'consumer' | 'pending' | 'idempotence';
  /** Unique within the part. */
  name: Buffer;
  facts: Record<string, Buffer | string | Int64 | undefined>;
}

const nameOf = (...words: (Buffer | string)[]): Buffer =>
  Buffer.from(words.map((word) => word.toString('latin1').replace(/[\\/]/g, '\\$&')).join('/'), 'latin1');

const STATE = nameOf('state');

function* groupItems(group: GroupState, { counters, statistics }: StreamScope): Iterable<StreamItem> {
  const entriesRead = counters && statistics ? { entriesRead: group.entriesRead } : {};
  yield { part: 'group', name: group.name, facts: { lastId: formatId(group.lastId), ...entriesRead } };
  for (const { name } of group.consumers) yield { part: 'consumer', name: nameOf(group.name, name), facts: {} };
  const turns = new Map(group.released.map((id, index) => [formatId(id), index + 1]));
  for (const { id, consumer, deliveryTime, deliveryCount } of group.pending) {
    const holder = consumer ? { consumer } : { released: turns.get(formatId(id)) };
    yield {
      part: 'pending',
      name: nameOf(group.name, formatId(id)),
      facts: { ...holder, deliveryTime, deliveryCount },
    };
  }
}

export function* streamStateItems(state: StreamState, scope: StreamScope): Iterable<StreamItem> {
  const counters = scope.counters
    ? { entriesAdded: state.entriesAdded, maxDeletedId: formatId(state.maxDeletedId) }
    : {};
  yield { part: 'stream', name: STATE, facts: { lastId: formatId(state.lastId), ...counters } };
  for (const group of state.groups) yield* groupItems(group, scope);
  const { producers, durationSeconds, maxSize, added, duplicates } = state.idempotence;
  // A producer whose IDs are all gone changes nothing, and a server drops it as it loads.
  const active = producers.filter(({ remembered }) => remembered.length > 0);
  if (hasIdempotenceData({ durationSeconds, maxSize, producers: active })) {
    yield { part: 'idempotence', name: nameOf('settings'), facts: { durationSeconds, maxSize } };
  }
  if (scope.statistics) yield { part: 'idempotence', name: nameOf('counters'), facts: { added, duplicates } };
  for (const { name, remembered } of producers) {
    for (const { idempotenceId, entryId } of remembered) {
      yield { part: 'idempotence', name: nameOf(name, idempotenceId), facts: { entryId: formatId(entryId) } };
    }
  }
}
