// An address is a page number, followed by an offset in units of 8 bytes. Every read of a block goes through its page's
// objects, and with pages of 1 MiB those are few enough to stay in the CPU cache. But that leaves only 32,768 page
// numbers, so four large blocks share one number, each in its own slot. A large block has a buffer to itself, and its
// slot shows in its offset: 0, 8, 16 or 24.

import { ToolError } from '../../base/errors.js';

/** A block's address. It fits 32 bits, and is never 0. */
export type Ref = number;

const UNIT_BITS = 3;
const OFFSET_BITS = 17;
const MAX_PAGES = 2 ** (32 - OFFSET_BITS);
export const PAGE_SIZE = 2 ** (OFFSET_BITS + UNIT_BITS);
const SLOT_BITS = 2;
export const SLOTS_PER_PAGE = 1 << SLOT_BITS;

/** A block's slot, as an index among the slots of all pages. A page of small blocks fills all four of its slots. */
export const slotOf = (ref: Ref): number => ((ref >>> OFFSET_BITS) << SLOT_BITS) | (ref & (SLOTS_PER_PAGE - 1));
export const offsetOf = (ref: Ref): number => (ref & ((1 << OFFSET_BITS) - 1)) << UNIT_BITS;
export const refAt = (page: number, offset: number): Ref => ((page << OFFSET_BITS) | (offset >> UNIT_BITS)) >>> 0;

/** Where a block of that size ends, or 0 if its page ends there too. */
export function refAfter(ref: Ref, blockSize: number): Ref {
  return offsetOf(ref) + blockSize < PAGE_SIZE ? ref + (blockSize >> UNIT_BITS) : 0;
}

/** Hands out page numbers, and slots for large blocks. */
export class Addresses {
  private pageLimit = 1;
  private readonly vacantPages: number[] = [];
  private readonly vacantSlots = new Set<Ref>();

  takePage(): number {
    if (this.vacantPages.length === 0 && this.pageLimit === MAX_PAGES) {
      throw new ToolError('the data does not fit the engine, which addresses about 32 GiB');
    }
    return this.vacantPages.pop() ?? this.pageLimit++;
  }

  releasePage(page: number): void {
    this.vacantPages.push(page);
  }

  takeSlot(): Ref {
    const { vacantSlots } = this;
    if (vacantSlots.size === 0) for (const ref of slotsOf(this.takePage())) vacantSlots.add(ref);
    const [ref] = vacantSlots;
    vacantSlots.delete(ref);
    return ref;
  }

  releaseSlot(ref: Ref): void {
    const { vacantSlots } = this;
    const page = ref >>> OFFSET_BITS;
    vacantSlots.add(ref);
    if (!slotsOf(page).every((slot) => vacantSlots.has(slot))) return;
    for (const slot of slotsOf(page)) vacantSlots.delete(slot);
    this.releasePage(page);
  }
}

function slotsOf(page: number): Ref[] {
  return Array.from({ length: SLOTS_PER_PAGE }, (_, slot) => refAt(page, 0) + slot);
}
