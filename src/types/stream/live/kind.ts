import { DamageError } from '../../../base/errors.js';
import type { Slice } from '../../../base/slice.js';
import { type CollectionKind, fillOrFree } from '../../../engine/collection.js';
import type { Cell } from '../../../engine/storage/cells.js';
import type { Store } from '../../../engine/storage/store.js';
import type { Value } from '../../../model/value.js';
import { StreamNodeReader, type StreamVisitor } from '../node-reader.js';
import { RDB_TYPE_STREAM_LISTPACKS_4 } from '../rdb-types.js';
import { compareIds, formatId, type StreamId, type StreamState, usesIdempotence } from '../state.js';
import { Group } from './group.js';
import { Idempotence } from './idempotence.js';
import { Stream } from './stream.js';

const outOfOrder = (id: StreamId): DamageError => new DamageError(`a stream has the ID ${formatId(id)} out of order`);

/** Nodes may come from a client's RESTORE, and cursors trust their bytes, so each is checked in full. */
class StreamLoader implements StreamVisitor {
  private readonly reader = new StreamNodeReader();
  private topId: StreamId | undefined = undefined;

  constructor(private readonly stream: Stream) {}

  streamNode(baseId: StreamId, listpack: Slice): void {
    const { reader } = this;
    const liveCount = reader.open(baseId, listpack);
    if (liveCount > 0 && this.topId && compareIds(baseId, this.topId) <= 0) throw outOfOrder(baseId);
    while (reader.next()) {
      const { id } = reader;
      if (compareIds(id, baseId) < 0 || (this.topId && compareIds(id, this.topId) <= 0)) throw outOfOrder(id);
      this.topId = id;
    }
    if (liveCount > 0) this.stream.entries.appendNode(baseId, listpack);
  }

  /** The stated length is ignored: the nodes know better. */
  streamState(state: StreamState): void {
    const { stream, topId } = this;
    if (topId && compareIds(topId, state.lastId) > 0) {
      throw new DamageError(`a stream has the entry ${formatId(topId)} beyond its last ID`);
    }
    stream.lastId = state.lastId;
    stream.firstId = state.firstId;
    stream.maxDeletedId = state.maxDeletedId;
    stream.entriesAdded = state.entriesAdded;
    for (const group of state.groups.map(Group.from)) stream.groups.insert(group.name, group);
    if (usesIdempotence(state.idempotence)) stream.idempotence = new Idempotence(state.idempotence);
    else if (stream.hasStatedSettings) stream.idempotence = undefined;
  }
}

export const STREAM_KIND: CollectionKind<Stream> = {
  type: 'stream',
  open: (store: Store, cell: Cell): Stream => store.cells.structure<Stream>(cell) as Stream,
  create: (store: Store): Stream => new Stream(store),
  load: (store: Store, value: Value<StreamVisitor>): Stream =>
    fillOrFree(store, new Stream(store), (stream) => {
      // A stream from before Redis 8.6 gets the idempotence settings of a new one.
      stream.hasStatedSettings = (value.encoded?.rdbType.code ?? Infinity) >= RDB_TYPE_STREAM_LISTPACKS_4.code;
      value.visit(new StreamLoader(stream));
    }),
};
