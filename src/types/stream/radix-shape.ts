import type { Int64 } from '../../base/numbers/integers.js';
import { type Allocator, POINTER } from '../common/memory/allocator.js';
import { RAW_ID_SIZE, type StreamId, ZERO_ID } from './state.js';

const NODE_HEADER = 4;
/** Where MEMORY USAGE does not measure a radix tree, it charges this for each node, besides the IDs. */
const REPORTED_NODE_SIZE = 244;

const highWord = (half: Int64): number => (typeof half === 'bigint' ? Number(half >> 32n) : half / 2 ** 32);
const lowWord = (half: Int64): number => (typeof half === 'bigint' ? Number(BigInt.asIntN(32, half)) : half);

function sharedBits(a: Int64, b: Int64): number {
  const high = highWord(a) ^ highWord(b);
  return high === 0 ? 32 + Math.clz32(lowWord(a) ^ lowWord(b)) : Math.clz32(high);
}

/** How many bytes two different IDs share, from the most significant. */
function sharedBytes(a: StreamId, b: StreamId): number {
  const bits = a.ms === b.ms ? 64 + sharedBits(a.seq, b.seq) : sharedBits(a.ms, b.ms);
  return Math.min(bits >> 3, RAW_ID_SIZE - 1);
}

/**
 * Sizes the radix tree that holds some stream IDs, without building it. Such a tree has a leaf for each ID, a fork
 * wherever IDs part, and a node for each run of bytes between those.
 */
export class RadixShape {
  /** Of the nodes of the latest tree to be finished. */
  reported = 0;
  allocated = 0;
  private ids = 0;
  private nodes = 0;
  private blocks = 0;
  private previous = ZERO_ID;
  /** On the path to the latest ID: the branches so far of the fork at each depth, or 0. */
  private readonly forks = new Uint16Array(RAW_ID_SIZE);

  constructor(private readonly allocator: Allocator) {}

  /** IDs must ascend. */
  add(id: StreamId): void {
    if (this.ids++ > 0) {
      const depth = sharedBytes(this.previous, id);
      this.closeBelow(depth);
      this.forks[depth] = (this.forks[depth] || 1) + 1;
    }
    this.previous = id;
    this.addNode(0, 1);
  }

  /** Sets the sizes, and makes ready for the next tree. */
  finish(): this {
    if (this.ids === 0) this.addNode(0, 0);
    else this.closeBelow(-1);
    this.reported = this.ids * RAW_ID_SIZE + this.nodes * REPORTED_NODE_SIZE;
    this.allocated = this.blocks;
    this.ids = this.nodes = this.blocks = 0;
    return this;
  }

  /** The blocks of a tree of names, if no two of them begin alike. */
  sizeOfNames(names: readonly Buffer[]): number {
    const isForked = names.length > 1;
    let size = isForked ? this.nodeBlock(names.length, names.length) : 0;
    for (const { length } of names)
      size += this.nodeBlock(0, 1) + (length > +isForked ? this.nodeBlock(length - +isForked, 1) : 0);
    return size || this.nodeBlock(0, 0);
  }

  private closeBelow(depth: number): void {
    let below = RAW_ID_SIZE;
    for (let at = RAW_ID_SIZE - 1; at >= depth; at--) {
      if (at > depth && this.forks[at] === 0) continue;
      if (below > at + 1) this.addNode(below - at - 1, 1);
      if (at === depth) return;
      this.addNode(this.forks[at], this.forks[at]);
      this.forks[at] = 0;
      below = at;
    }
  }

  private addNode(bytes: number, pointers: number): void {
    this.nodes++;
    this.blocks += this.nodeBlock(bytes, pointers);
  }

  private nodeBlock(bytes: number, pointers: number): number {
    return this.allocator.block((Math.ceil((NODE_HEADER + bytes) / POINTER) + pointers) * POINTER);
  }
}
