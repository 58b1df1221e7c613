// A stream node is a listpack of:
//   live count | deleted count | F | F master fields | 0
// and then for each entry:
//   flags | ms delta | seq delta | F values                | F + 3      with SAME_FIELDS
//   flags | ms delta | seq delta | N | N x (field, value)  | 2N + 4     without

import { DamageError } from '../../base/errors.js';
import { type Int64, narrow } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { ListpackReader } from '../../encoding/packed/listpack-reader.js';
import type { Value, Visitor } from '../../model/value.js';
import { type StreamId, type StreamState, ZERO_ID } from './state.js';

export const DELETED = 1;
export const SAME_FIELDS = 2;

/** Deltas are signed, and wrap around at 2^64. */
export function applyDelta(base: Int64, delta: Int64): Int64 {
  if (typeof base === 'number' && typeof delta === 'number') {
    const sum = base + delta;
    if (sum >= 0 && sum <= Number.MAX_SAFE_INTEGER) return sum;
  }
  return narrow(BigInt.asUintN(64, BigInt(base) + BigInt(delta)));
}

/** The inverse of `applyDelta`. */
export function deltaFrom(base: Int64, value: Int64): Int64 {
  if (typeof base === 'number' && typeof value === 'number') return value - base;
  return narrow(BigInt.asIntN(64, BigInt(value) - BigInt(base)));
}
const damaged = (problem: string): DamageError => new DamageError(`a stream node ${problem}`);

/** Walks the live entries of a node, checking its structure on the way. */
export class StreamNodeReader {
  /** The current entry. Its fields and values are borrowed, and only the first `fieldCount` count. */
  id: StreamId = ZERO_ID;
  fieldCount = 0;
  fields: Slice[] = [];
  readonly values: Slice[] = [];

  private readonly elements = new ListpackReader();
  private readonly masterFields: Slice[] = [];
  private readonly ownFields: Slice[] = [];
  private masterCount = 0;
  private baseId: StreamId = ZERO_ID;
  private elementCount = 0;
  private liveLeft = 0;
  private deletedLeft = 0;

  /** Returns the number of live entries. */
  open(baseId: StreamId, listpack: Slice): number {
    this.baseId = baseId;
    this.elementCount = this.elements.open(listpack);
    this.liveLeft = this.nextCount();
    this.deletedLeft = this.nextCount();
    this.masterCount = this.nextCount();
    for (let i = 0; i < this.masterCount; i++) this.nextInto(this.masterFields, i);
    if (this.elements.nextInteger() !== 0) throw damaged('has a malformed header');
    return this.liveLeft;
  }

  /** Moves to the next live entry, if there is one. */
  next(): boolean {
    while (!this.elements.atEnd) {
      if (this.readEntry() & DELETED) {
        this.deletedLeft--;
        continue;
      }
      this.liveLeft--;
      return true;
    }
    if (this.liveLeft !== 0 || this.deletedLeft !== 0) throw damaged('states a wrong number of entries');
    return false;
  }

  /** Returns the entry's flags. */
  private readEntry(): number {
    const { elements, baseId } = this;
    const flags = Number(elements.nextInteger());
    this.id = {
      ms: applyDelta(baseId.ms, elements.nextInteger()),
      seq: applyDelta(baseId.seq, elements.nextInteger()),
    };
    const sameFields = (flags & SAME_FIELDS) !== 0;
    const count = sameFields ? this.masterCount : this.nextCount();
    for (let i = 0; i < count; i++) {
      if (!sameFields) this.nextInto(this.ownFields, i);
      this.nextInto(this.values, i);
    }
    if (elements.nextInteger() !== (sameFields ? count + 3 : 2 * count + 4)) throw damaged('has a malformed entry');
    this.fields = sameFields ? this.masterFields : this.ownFields;
    this.fieldCount = count;
    return flags;
  }

  private nextCount(): number {
    const count = this.elements.nextInteger();
    if (count < 0 || count > this.elementCount) throw damaged(`has an impossible count of ${count}`);
    return Number(count);
  }

  private nextInto(slices: Slice[], index: number): void {
    if (index === slices.length) slices.push(new Slice());
    this.elements.next(slices[index]);
  }
}

export interface StreamVisitor extends Visitor {
  /** Some entries, by ascending ID. `StreamNodeReader` takes them apart. */
  streamNode(baseId: StreamId, listpack: Slice): void;
  /** Once, after the nodes. */
  streamState(state: StreamState): void;
}

/** Readers that are not in use. One stream can be walked while another is, and making one for each is slow. */
const idleReaders: StreamNodeReader[] = [];

/** Returns all of the stream but its entries. The entry is borrowed for the length of the call. */
export function forEachStreamEntry(
  stream: Value<StreamVisitor>,
  action: (entry: StreamNodeReader) => void,
  onlyLooks = false,
): StreamState {
  const reader = idleReaders.pop() ?? new StreamNodeReader();
  const state = forEachStreamNode(
    stream,
    (baseId, listpack) => {
      for (reader.open(baseId, listpack); reader.next(); ) action(reader);
    },
    onlyLooks,
  );
  idleReaders.push(reader);
  return state;
}

/** Like `forEachStreamEntry`, without taking the nodes apart. */
export function forEachStreamNode(
  stream: Value<StreamVisitor>,
  action: StreamVisitor['streamNode'],
  onlyLooks = false,
): StreamState {
  let found: StreamState | undefined;
  stream.visit({
    onlyLooks,
    streamNode: action,
    streamState(state): void {
      found = state;
    },
  });
  return found as StreamState;
}

export function streamStateOf(stream: Value<StreamVisitor>): StreamState {
  return forEachStreamNode(stream, () => {}, true);
}
