import type { Slice } from '../../base/slice.js';
import type { Structure } from '../../engine/storage/cells.js';
import { Dictionary } from '../../engine/storage/dictionary.js';
import type { Heap } from '../../engine/storage/heap.js';
import { type Members, NO_SLOT, type Slot } from './members.js';

/** Members as the keys of a dictionary. A slot is a row. */
export class MemberTable implements Members, Structure {
  readonly dictionary: Dictionary;

  constructor(heap: Heap) {
    this.dictionary = new Dictionary(heap);
  }

  get length(): number {
    return this.dictionary.size;
  }

  first(): Slot {
    return this.dictionary.nextRow(0);
  }

  next(slot: Slot): Slot {
    return this.dictionary.nextRow(slot + 1);
  }

  random(): Slot {
    return this.dictionary.randomRow();
  }

  find(member: Slice): Slot {
    return this.dictionary.find(member);
  }

  read(slot: Slot, into: Slice): Slice {
    return this.dictionary.key(slot, into);
  }

  /** Says whether the member is new. */
  include(member: Slice): boolean {
    const { size } = this.dictionary;
    this.dictionary.findOrAdd(member);
    return this.dictionary.size > size;
  }

  remove(slot: Slot): void {
    this.dictionary.remove(slot);
  }

  memoryUsage(): number {
    let bytes = this.dictionary.overhead;
    for (let slot = this.first(); slot !== NO_SLOT; slot = this.next(slot)) bytes += this.dictionary.recordSize(slot);
    return bytes;
  }

  release(): void {
    this.dictionary.clear();
  }
}
