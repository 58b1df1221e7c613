import type { Value, ValueType } from '../model/value.js';
import type { Cell } from './storage/cells.js';
import type { Store } from './storage/store.js';

/**
 * A live value of any type but string. It is a view with no state beyond its store and cell, so two views of one
 * value always agree. `visit` yields its content in an order that depends on its history alone.
 */
export interface Collection extends Value {
  readonly cell: Cell;
  /** The number of elements. */
  readonly length: number;
  /** What `OBJECT ENCODING` answers. */
  readonly encoding: string;
  /** The bytes that it takes in this engine. */
  memoryUsage(): number;
}

/** How to get at the values of one type. A value that no key adopts must be freed with `store.cells.free`. */
export interface CollectionKind<T extends Collection = Collection> {
  readonly type: ValueType;
  open(store: Store, cell: Cell): T;
  /** An empty one. */
  create(store: Store): T;
  /** A copy of any value of this type, encoded as a server would after loading it. If it throws, nothing is leaked. */
  load(store: Store, value: Value): T;
}

/** Fills a new collection for `load`, and frees it if that fails. */
export function fillOrFree<T extends Collection>(store: Store, collection: T, fill: (collection: T) => void): T {
  try {
    fill(collection);
    return collection;
  } catch (error) {
    store.cells.free(collection.cell);
    throw error;
  }
}
