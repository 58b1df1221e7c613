import { add, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Collection } from '../../../engine/collection.js';
import type { Cell, Structure } from '../../../engine/storage/cells.js';
import type { Store } from '../../../engine/storage/store.js';
import type { StreamVisitor } from '../node-reader.js';
import {
  compareIds,
  DEFAULT_IDEMPOTENCE,
  hasIdempotenceData,
  idempotenceOfNewStreams,
  type StreamId,
  ZERO_ID,
} from '../state.js';
import { Entries } from './entries.js';
import type { Group } from './group.js';
import { Idempotence } from './idempotence.js';
import { byName, SortedList } from './sorted-list.js';

/** What deleting an entry does about the groups that still need it. The names are those of the options. */
export type ReferencePolicy = 'keepref' | 'delref' | 'acked';

/** Roughly what the runtime spends on each of these. */
const FOOTPRINT = { stream: 400, node: 200, group: 800, consumer: 400, pendingEntry: 64, message: 150 } as const;

export class Stream implements Collection, Structure {
  readonly type = 'stream';
  readonly encoding = 'stream';
  readonly cell: Cell;
  readonly entries: Entries;
  readonly groups = new SortedList<Group, Slice>(byName);
  /** The greatest ID ever added. */
  lastId = ZERO_ID;
  firstId = ZERO_ID;
  /** Trimming does not count as deleting. */
  maxDeletedId = ZERO_ID;
  entriesAdded: Int64 = 0;
  idempotence: Idempotence | undefined = undefined;
  /** Whether its idempotence settings were stated, by a snapshot or XCFGSET, and so do not depend on the configuration. */
  hasStatedSettings = false;

  constructor(store: Store) {
    this.entries = new Entries(store);
    this.cell = store.cells.create();
    store.cells.setStructure(this.cell, this);
    const idempotence = idempotenceOfNewStreams(store.thresholds);
    if (hasIdempotenceData(idempotence)) this.idempotence = new Idempotence(idempotence);
  }

  get length(): number {
    return this.entries.length;
  }

  /** Adds the pairs that start at `words[from]`, under an ID above `lastId`. */
  append(id: StreamId, words: readonly Slice[], from: number): void {
    this.entries.append(id, words, from);
    this.lastId = id;
    this.entriesAdded = add(this.entriesAdded, 1);
    if (this.length === 1) this.firstId = id;
  }

  /** Says whether there was such an entry. */
  delete(id: StreamId): boolean {
    const entry = this.entries.find(id);
    if (!entry) return false;
    this.entries.remove(entry);
    if (compareIds(id, this.maxDeletedId) > 0) this.maxDeletedId = id;
    if (this.length === 0 || compareIds(id, this.firstId) === 0) this.refreshFirstId();
    return true;
  }

  refreshFirstId(): void {
    this.firstId = this.entries.first()?.id ?? ZERO_ID;
  }

  /** Applies the policy to the groups, and says whether the entry may then be deleted. */
  clearForDeletion(id: StreamId, policy: ReferencePolicy): boolean {
    if (policy === 'keepref') return true;
    for (const { pending, lastId } of this.groups) {
      if (policy === 'delref') pending.remove(id);
      else if (compareIds(lastId, id) < 0 || pending.all.find(id) !== undefined) return false;
    }
    return true;
  }

  visit(visitor: StreamVisitor): void {
    this.entries.visit(visitor);
    const { length, lastId, firstId, maxDeletedId, entriesAdded } = this;
    const groups = Array.from(this.groups, (group) => group.state());
    const idempotence = this.idempotence?.state() ?? DEFAULT_IDEMPOTENCE;
    visitor.streamState({ length, lastId, firstId, maxDeletedId, entriesAdded, groups, idempotence });
  }

  memoryUsage(): number {
    let bytes = FOOTPRINT.stream;
    for (const node of this.entries.nodes) bytes += FOOTPRINT.node + node.listpack.size;
    for (const { consumers, pending } of this.groups) {
      bytes += FOOTPRINT.group + consumers.size * FOOTPRINT.consumer + pending.size * FOOTPRINT.pendingEntry;
    }
    for (const remembered of this.idempotence?.producers.values() ?? []) bytes += remembered.size * FOOTPRINT.message;
    return bytes;
  }

  release(): void {
    for (const node of this.entries.nodes) node.free();
  }
}
