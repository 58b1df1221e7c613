// An address is a page's number, and then an offset in units of 8 bytes. Every read of a block goes through its page's
// objects, and with pages of 1 MiB those are few enough to stay cached. But there are then only 32,768 numbers, so
// four large blocks share one, each in a berth: it has a buffer to itself, and begins at offset 0, 8, 16 or 24.

import { ToolError } from '../../base/errors.js';

/** A block's address. It fits 32 bits, and is never 0. */
export type Ref = number;

const UNIT_BITS = 3;
const OFFSET_BITS = 17;
const MAX_PAGES = 2 ** (32 - OFFSET_BITS);
export const PAGE_SIZE = 2 ** (OFFSET_BITS + UNIT_BITS);
const BERTH_BITS = 2;
export const BERTHS = 1 << BERTH_BITS;

/** An index among the berths of all pages. A page of small blocks takes all four of its own. */
export const berthOf = (ref: Ref): number => ((ref >>> OFFSET_BITS) << BERTH_BITS) | (ref & (BERTHS - 1));
export const offsetOf = (ref: Ref): number => (ref & ((1 << OFFSET_BITS) - 1)) << UNIT_BITS;
export const refAt = (page: number, offset: number): Ref => ((page << OFFSET_BITS) | (offset >> UNIT_BITS)) >>> 0;

/** Where a block of that size ends, or 0 if its page ends there too. */
export function refAfter(ref: Ref, blockSize: number): Ref {
  return offsetOf(ref) + blockSize < PAGE_SIZE ? ref + (blockSize >> UNIT_BITS) : 0;
}

/** Hands out page numbers, and single berths. */
export class Addresses {
  private pageLimit = 1;
  private readonly vacantPages: number[] = [];
  private readonly vacantBerths = new Set<Ref>();

  takePage(): number {
    if (this.vacantPages.length === 0 && this.pageLimit === MAX_PAGES) {
      throw new ToolError('the data does not fit the engine, which addresses about 32 GiB');
    }
    return this.vacantPages.pop() ?? this.pageLimit++;
  }

  releasePage(page: number): void {
    this.vacantPages.push(page);
  }

  takeBerth(): Ref {
    const { vacantBerths } = this;
    if (vacantBerths.size === 0) for (const ref of berthsOf(this.takePage())) vacantBerths.add(ref);
    const [ref] = vacantBerths;
    vacantBerths.delete(ref);
    return ref;
  }

  releaseBerth(ref: Ref): void {
    const { vacantBerths } = this;
    const page = ref >>> OFFSET_BITS;
    vacantBerths.add(ref);
    if (!berthsOf(page).every((berth) => vacantBerths.has(berth))) return;
    for (const berth of berthsOf(page)) vacantBerths.delete(berth);
    this.releasePage(page);
  }
}

function berthsOf(page: number): Ref[] {
  return Array.from({ length: BERTHS }, (_, berth) => refAt(page, 0) + berth);
}
