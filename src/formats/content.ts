import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../encoding/packed/stream-node.js';
import { formatId, type GroupState, type IdempotenceState, type StreamState } from '../model/stream.js';
import type { Value } from '../model/value.js';
import { documentIn } from './rdb/redis-json.js';

export interface SetMember {
  member: Buffer;
  expireAt?: Int64;
}

export interface ScoredMember {
  member: Buffer;
  score: number;
}

export interface HashField {
  field: Buffer;
  value: Buffer;
  expireAt?: Int64;
}

export interface PathField {
  path: Buffer;
  field: Buffer;
  value: Buffer;
}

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

export interface ArrayContent {
  elements: { index: Int64; value: Buffer }[];
  /** The index last written. */
  cursor: Int64 | undefined;
}

/** The RDB bytes of a value that only its owner understands. */
export interface OpaqueContent {
  owner: string;
  encoded: Buffer;
  /** The text of a RedisJSON document. */
  json?: Buffer;
}

/** A value as plain data that is safe to keep. Times are Unix milliseconds. A sorted set is in order of score. */
export type Content =
  | { type: 'string'; value: Buffer }
  | { type: 'list'; value: Buffer[] }
  | { type: 'set'; value: SetMember[] }
  | { type: 'zset'; value: ScoredMember[] }
  | { type: 'hash'; value: HashField[] }
  | { type: 'pathhash'; value: PathField[] }
  | { type: 'stream'; value: StreamContent }
  | { type: 'array'; value: ArrayContent }
  | { type: 'module' | 'bitmap' | 'gcra'; value: OpaqueContent };

export function streamEntryContent({ id, fields, values, fieldCount }: StreamNodeReader): StreamEntry {
  return {
    id: formatId(id),
    fields: Array.from({ length: fieldCount }, (_, i) => [fields[i].toBuffer(), values[i].toBuffer()]),
  };
}

function groupContent(group: GroupState): StreamGroup {
  const pending = group.pending.map((entry) => ({ ...entry, id: formatId(entry.id) }));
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

export function opaqueContent(owner: string, encoded: Slice): OpaqueContent {
  const json = documentIn(owner, encoded);
  return { owner, ...(json && { json }), encoded: encoded.toBuffer() };
}

const withExpiry = <T extends object>(item: T, expireAt: Int64 | undefined): T =>
  expireAt === undefined ? item : { ...item, expireAt };

class Collector extends StreamEntryVisitor {
  readonly items: unknown[] = [];
  /** For the types that are not just a list of items. */
  whole: unknown;
  cursor: Int64 | undefined = undefined;

  override string(content: Slice): void {
    this.whole = content.toBuffer();
  }

  override listElement(element: Slice): void {
    this.items.push(element.toBuffer());
  }

  override setMember(member: Slice, expireAt?: Int64): void {
    this.items.push(withExpiry({ member: member.toBuffer() }, expireAt));
  }

  override scoredMember(member: Slice, score: number): void {
    this.items.push({ member: member.toBuffer(), score });
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    this.items.push(withExpiry({ field: field.toBuffer(), value: value.toBuffer() }, expireAt));
  }

  override pathField(path: Slice, field: Slice, value: Slice): void {
    this.items.push({ path: path.toBuffer(), field: field.toBuffer(), value: value.toBuffer() });
  }

  override streamEntry(entry: StreamNodeReader): void {
    this.items.push(streamEntryContent(entry));
  }

  override streamState(state: StreamState): void {
    this.whole = { entries: this.items, ...streamStateContent(state) };
  }

  override arrayCursor(index: Int64): void {
    this.cursor = index;
  }

  override arrayElement(index: Int64, element: Slice): void {
    this.whole ??= { elements: this.items, cursor: this.cursor };
    this.items.push({ index, value: element.toBuffer() });
  }

  override opaque(owner: string, encoded: Slice): void {
    this.whole = opaqueContent(owner, encoded);
  }
}

export function readContent(value: Value): Content {
  const collector = new Collector();
  value.visit(collector);
  const content = { type: value.type, value: collector.whole ?? collector.items } as Content;
  if (content.type === 'zset') content.value.sort((a, b) => a.score - b.score || a.member.compare(b.member));
  return content;
}
