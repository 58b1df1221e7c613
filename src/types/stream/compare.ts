import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { Fingerprint } from '../../hashing/hash.js';
import type { Value } from '../../model/value.js';
import { type ContentHasher, type Digester, hashFacts } from '../common/hashing.js';
import type { ItemLister } from '../common/items.js';
import type { Scope } from '../common/rules.js';
import { streamEntryContent } from './content.js';
import { forEachStreamEntry, type StreamNodeReader, type StreamVisitor } from './node-reader.js';
import { assignId, formatId, type GroupState, hasIdempotenceData, type StreamState } from './state.js';

const OBJ_STREAM = 6;

/** A piece of a stream's state that can be added, removed or changed by itself. */
interface StreamItem {
  part: 'stream' | 'group' | 'consumer' | 'pending' | 'idempotence';
  /** Unique within the part. */
  name: Buffer;
  facts: Record<string, Buffer | string | Int64 | undefined>;
}

const nameOf = (...words: (Buffer | string)[]): Buffer =>
  Buffer.from(words.map((word) => word.toString('latin1').replace(/[\\/]/g, '\\$&')).join('/'), 'latin1');

const STATE = nameOf('state');

function* groupItems(group: GroupState, { counters, statistics }: Scope): Iterable<StreamItem> {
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

function* streamStateItems(state: StreamState, scope: Scope): Iterable<StreamItem> {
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

export const listStreamItems: ItemLister<StreamVisitor> = (stream, items, scope) => {
  const state = forEachStreamEntry(stream, (entry) => {
    for (let i = 0; i < entry.fieldCount; i++) items.content.bytes(entry.fields[i]).bytes(entry.values[i]);
    items.emit('entry', assignId(items.text, entry.id), () => streamEntryContent(entry).fields);
  });
  for (const { part, name, facts } of streamStateItems(state, scope)) {
    hashFacts(items.identity, [part]);
    hashFacts(items.content, Object.values(facts));
    items.emit(part, Slice.of(name), () => (Object.keys(facts).length > 0 ? facts : undefined));
  }
};

export function digestStream(stream: Value<StreamVisitor>, digester: Digester): void {
  const sum = digester.chainNumber(OBJ_STREAM);
  forEachStreamEntry(stream, ({ id, fields, values, fieldCount }) => {
    sum.chain(digester.text.assignLatin1(`${id.ms}.${id.seq}`));
    for (let i = 0; i < fieldCount; i++) sum.chain(fields[i]).chain(values[i]);
  });
}

const ownerName = new Slice();

function fingerprintPending({ pending, released }: GroupState, sequence: Fingerprint): void {
  sequence.word(pending.length).word(released.length);
  for (const { id, consumer, deliveryTime, deliveryCount } of pending) {
    sequence.number(id.ms).number(id.seq).number(deliveryTime).number(deliveryCount);
    if (consumer) sequence.bytes(ownerName.point(consumer, 0, consumer.length));
    else sequence.word(-1);
  }
  for (const { ms, seq } of released) sequence.number(ms).number(seq);
}

export function fingerprintStream(stream: Value<StreamVisitor>, { sequence, scope }: ContentHasher): void {
  function addEntry({ id, fields, values, fieldCount }: StreamNodeReader): void {
    sequence.number(id.ms).number(id.seq).word(fieldCount);
    for (let i = 0; i < fieldCount; i++) sequence.bytes(fields[i]).bytes(values[i]);
  }
  const state = forEachStreamEntry(stream, addEntry, true);
  // There can be millions of pending entries, and making an item of each would take most of the time.
  const groups = state.groups.map((group) => ({ ...group, pending: [] }));
  for (const { part, name, facts } of streamStateItems({ ...state, groups }, scope)) {
    hashFacts(sequence, [part, name, ...Object.values(facts)]);
  }
  for (const group of state.groups) fingerprintPending(group, sequence);
}
