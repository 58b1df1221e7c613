import type { Engine } from '../../../engine/engine.js';
import type { Heap } from '../../../engine/storage/heap.js';
import { releaseGarbage } from '../../../runtime/settle-heap.js';

/** An engine has outgrown its budget. */
export class OverBudget extends Error {
  /** About how many times the budget all of its log would take. */
  factor = 1;
}

/** Asking V8 takes tens of microseconds. */
const COMMANDS_BETWEEN_CHECKS = 2 ** 14;
/** Below this, V8's own comings and goings would drown the data. */
export const MIN_MEASURABLE = 16 * 2 ** 20;

/** Collecting garbage takes long, so a nearly full engine may not ask for it again and again. */
const FULL_SHARE = 0.9;

function bytesInV8(): number {
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Stops a replay whose engine takes more than a budget: its blocks, its tables and its objects together. */
export class MemoryWatch {
  private readonly heap: Heap;
  private readonly bytesAtStart = bytesInV8();
  private untilCheck = COMMANDS_BETWEEN_CHECKS;
  private checkedUpTo: number;

  constructor(
    engine: Engine,
    private readonly budget: number,
  ) {
    this.heap = engine.store.heap;
    this.checkedUpTo = budget / 16;
  }

  /** To be called for each command and each loaded key. */
  check(): void {
    if (--this.untilCheck > 0 && this.heap.used <= this.checkedUpTo) return;
    const { budget, heap } = this;
    this.untilCheck = COMMANDS_BETWEEN_CHECKS;
    this.checkedUpTo = Math.min(heap.used + budget / 16, budget);
    if (heap.used > budget) throw new OverBudget();
    if (budget < MIN_MEASURABLE || this.taken() <= budget) return;
    releaseGarbage();
    if (this.taken() > FULL_SHARE * budget) throw new OverBudget();
  }

  /** The unused parts of the heap's pages have never been touched, and so take no memory. */
  private taken(): number {
    const { used, reserved } = this.heap;
    return used + Math.max(bytesInV8() - this.bytesAtStart - reserved, 0);
  }
}
