import { add, type Int64, narrow, UINT64_MAX } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { type Collection, type CollectionKind, fillOrFree } from '../../../engine/collection.js';
import type { Cell } from '../../../engine/storage/cells.js';
import type { Store } from '../../../engine/storage/store.js';
import type { Value } from '../../../model/value.js';
import type { ArrayVisitor } from '../rdb-types.js';
import { Slots } from './slots.js';

export const MAX_INDEX = UINT64_MAX - 1n;

function modulo(value: Int64, divisor: Int64): Int64 {
  if (typeof value === 'number' && typeof divisor === 'number') return value % divisor;
  return narrow(BigInt(value) % BigInt(divisor));
}

/** A map from unsigned 64-bit indexes to strings, with a cursor for inserting. */
export class SparseArray implements Collection {
  readonly type = 'array';
  readonly encoding = 'sliced-array';

  constructor(
    private readonly store: Store,
    readonly cell: Cell,
  ) {}

  get slots(): Slots {
    return this.store.cells.structure<Slots>(this.cell) as Slots;
  }

  get length(): number {
    return this.slots.count;
  }

  /** The highest index in use plus 1. */
  get extent(): Int64 {
    return add(this.slots.lastIndex, 1);
  }

  /** Where an insert goes. It is beyond MAX_INDEX once the indexes have run out. */
  get nextIndex(): Int64 {
    return add(this.slots.cursor ?? -1, 1);
  }

  /** Writes at the next index of a ring of `size`, which `fitRing` must have prepared. */
  pushOnRing(size: Int64, element: Slice): void {
    const { slots } = this;
    slots.cursor = modulo(this.nextIndex, size);
    slots.set(slots.cursor, element);
  }

  /** If the ring shrinks, or grows after wrapping, only its latest unbroken run is kept, oldest first from index 0. */
  fitRing(size: Int64): void {
    const { slots, extent } = this;
    const growsWrapped = size > extent && slots.cursor !== undefined && this.nextIndex < extent;
    if (size >= extent && !growsWrapped) return;
    const before = (index: Int64): Int64 => add(index === 0 ? extent : index, -1);
    const latest = modulo(slots.cursor ?? slots.lastIndex, extent);
    let kept = 0;
    for (let index = latest; kept < size && kept < extent && slots.get(index); index = before(index)) kept++;
    const ring = new Slots(this.store.heap);
    for (let index = latest, to = kept - 1; to >= 0; index = before(index), to--) {
      ring.set(to, slots.get(index) as Slice);
    }
    ring.cursor = kept > 0 ? kept - 1 : undefined;
    this.store.cells.setStructure(this.cell, ring);
  }

  visit(visitor: ArrayVisitor): void {
    const { slots } = this;
    if (slots.cursor !== undefined) visitor.arrayCursor(slots.cursor);
    slots.scan(0, MAX_INDEX, (index, element) => visitor.arrayElement(index, element));
  }

  memoryUsage(): number {
    return this.slots.memoryUsage();
  }
}

class Loader implements ArrayVisitor {
  constructor(private readonly slots: Slots) {}

  /** A server stores "no cursor" as the one number that is not an index. */
  arrayCursor(index: Int64): void {
    if (index <= MAX_INDEX) this.slots.cursor = index;
  }

  arrayElement(index: Int64, element: Slice): void {
    this.slots.set(index, element);
  }
}

function create(store: Store): SparseArray {
  const cell = store.cells.create();
  store.cells.setStructure(cell, new Slots(store.heap));
  return new SparseArray(store, cell);
}

export const ARRAY_KIND: CollectionKind<SparseArray> = {
  type: 'array',
  open: (store, cell) => new SparseArray(store, cell),
  create,
  load: (store, value: Value<ArrayVisitor>) =>
    fillOrFree(store, create(store), ({ slots }) => value.visit(new Loader(slots))),
};
