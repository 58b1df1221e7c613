import { Slice } from '../../base/slice.js';
import { backLengthRule } from '../../encoding/packed/containers.js';
import { elementSize } from '../../encoding/packed/listpack.js';
import { ListpackBuilder } from '../../encoding/packed/listpack-builder.js';
import { ListpackReader } from '../../encoding/packed/listpack-reader.js';
import { isInVersion } from '../../encoding/rdb/rdb-type.js';
import type { RdbType, Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import type { EncodingContext, TypeEncoder } from '../type-core.js';
import { forEachStreamNode, type StreamVisitor } from './node-reader.js';
import { STREAM_RDB_TYPES } from './rdb-types.js';
import type { GroupState, IdempotenceState, StreamId, StreamState } from './state.js';
import { RAW_ID_SIZE, STREAM_GENERATION } from './state.js';

/** A smaller node cannot hold an element of a size at which servers disagree about back-lengths. */
const SMALLEST_DISPUTED_NODE = 2 ** 14;

/** Whether a stream has no RDB form that all servers read, because they disagree about an element's back-length. */
export function hasDisputedElement(stream: Value<StreamVisitor>): boolean {
  let isFound = false;
  forEachStreamNode(stream, (_baseId, listpack) => {
    if (listpack.length < SMALLEST_DISPUTED_NODE) return;
    const elements = new ListpackReader();
    const element = new Slice();
    for (let left = elements.open(listpack); left > 0; left--) {
      elements.next(element);
      isFound ||= elementSize(element, 'older') !== elementSize(element, 'newer');
    }
  });
  return isFound;
}

export class StreamEncoder implements TypeEncoder<StreamVisitor>, StreamVisitor {
  private readonly generation: number;
  private readonly builder: ListpackBuilder;
  private readonly elements = new ListpackReader();
  private readonly element = new Slice();

  constructor(private readonly context: EncodingContext) {
    this.generation = STREAM_RDB_TYPES.findLastIndex((rdbType) => isInVersion(rdbType, context.target.rdbVersion)) + 1;
    this.builder = new ListpackBuilder(backLengthRule(context.target));
  }

  rdbTypeFor(): RdbType {
    return STREAM_RDB_TYPES[this.generation - 1];
  }

  write(value: Value<StreamVisitor>, _rdbType: RdbType, { nodes }: ValueStats): void {
    this.context.output.length(nodes);
    value.visit(this);
  }

  streamNode(baseId: StreamId, listpack: Slice): void {
    const { output } = this.context;
    output.length(RAW_ID_SIZE);
    this.writeRawId(baseId);
    output.string(listpack.length < SMALLEST_DISPUTED_NODE ? listpack : this.repacked(listpack));
  }

  streamState(state: StreamState): void {
    const { output } = this.context;
    output.length(state.length);
    this.writeId(state.lastId);
    if (this.generation >= STREAM_GENERATION.counters) {
      this.writeId(state.firstId);
      this.writeId(state.maxDeletedId);
      output.length(state.entriesAdded);
    }
    this.writeMany(state.groups, (group) => this.writeGroup(group));
    if (this.generation >= STREAM_GENERATION.idempotence) this.writeIdempotence(state.idempotence);
  }

  private repacked(listpack: Slice): Slice {
    for (let left = this.elements.open(listpack); left > 0; left--) {
      this.builder.append(this.elements.next(this.element));
    }
    return this.builder.finish();
  }

  private writeGroup({ name, lastId, entriesRead, pending, consumers, released }: GroupState): void {
    const { output } = this.context;
    const owned = new Map(consumers.map((consumer): [string, StreamId[]] => [consumer.name.toString('latin1'), []]));
    output.buffer(name);
    this.writeId(lastId);
    if (this.generation >= STREAM_GENERATION.counters) output.length(entriesRead);
    this.writeMany(pending, ({ id, consumer, deliveryTime, deliveryCount }) => {
      this.writeRawId(id);
      output.out.int64LE(deliveryTime);
      output.length(deliveryCount);
      if (consumer) owned.get(consumer.toString('latin1'))?.push(id);
    });
    this.writeMany(consumers, (consumer) => {
      output.buffer(consumer.name);
      output.out.int64LE(consumer.seenTime);
      if (this.generation >= STREAM_GENERATION.activeTimes) output.out.int64LE(consumer.activeTime);
      this.writeMany(owned.get(consumer.name.toString('latin1')) ?? [], (id) => this.writeRawId(id));
    });
    if (this.generation >= STREAM_GENERATION.released) this.writeMany(released, (id) => this.writeRawId(id));
  }

  private writeIdempotence({ durationSeconds, maxSize, producers, added, duplicates }: IdempotenceState): void {
    const { output } = this.context;
    output.length(durationSeconds);
    output.length(maxSize);
    this.writeMany(producers, ({ name, remembered }) => {
      output.buffer(name);
      this.writeMany(remembered, ({ idempotenceId, entryId }) => {
        output.buffer(idempotenceId);
        this.writeId(entryId);
      });
    });
    output.length(added);
    output.length(duplicates);
  }

  private writeMany<T>(items: Iterable<T> & { length: number }, writeOne: (item: T) => void): void {
    this.context.output.length(items.length);
    for (const item of items) writeOne(item);
  }

  private writeId({ ms, seq }: StreamId): void {
    this.context.output.length(ms);
    this.context.output.length(seq);
  }

  private writeRawId({ ms, seq }: StreamId): void {
    this.context.output.uint64BE(ms);
    this.context.output.uint64BE(seq);
  }
}
