import type { Slice } from '../../../base/slice.js';
import { hashBytes } from '../../../hashing/hash.js';

const NO_SLOTS = [undefined];
const SLOTS_PER_NAME = 4;

/**
 * A node of a PrefixTree: the keys that begin with the same segments. Every field is initialised up front, so that all
 * nodes have one V8 hidden class.
 */
export class PrefixNode<T> {
  /**
   * The number of keys, and their total of whatever the tree is sorted by. Like `tally`, these exclude the children
   * until the tree is rolled up.
   */
  keys = 0;
  weight = 0;
  /** The children that have a name. */
  named: PrefixNode<T>[] = [];
  /** The two wildcard children, for all other segments: `inner` if a separator follows, `last` if it ends the key. */
  inner: PrefixNode<T> | undefined = undefined;
  last: PrefixNode<T> | undefined = undefined;
  /** Whether a name has been counted under a wildcard for lack of room. */
  isCrowded = false;
  /** A hash table of the named children, which is quicker than a Map. Its size is a power of two. */
  private slots: (PrefixNode<T> | undefined)[] = NO_SLOTS;
  private nextInSlot: PrefixNode<T> | undefined = undefined;
  private readonly hash: number;

  constructor(
    /** The segment, with its separator unless it `isLast`. */
    readonly name: Slice,
    readonly isLast: boolean,
    readonly tally: T,
    /** Whether the node was created after its parent filled up, so that earlier keys may have gone to a wildcard. */
    readonly isLate: boolean,
  ) {
    this.hash = hashBytes(name);
  }

  get children(): PrefixNode<T>[] {
    return [...this.named, this.inner, this.last].filter((child) => child !== undefined);
  }

  find(name: Slice): PrefixNode<T> | undefined {
    const hash = hashBytes(name);
    let child = this.slots[hash & (this.slots.length - 1)];
    while (child && !(child.hash === hash && child.name.equals(name))) child = child.nextInSlot;
    return child;
  }

  addChild(child: PrefixNode<T>): PrefixNode<T> {
    if (this.named.push(child) * SLOTS_PER_NAME <= this.slots.length) this.link(child);
    else {
      this.slots = new Array(this.slots.length * SLOTS_PER_NAME).fill(undefined);
      for (const each of this.named) this.link(each);
    }
    return child;
  }

  private link(child: PrefixNode<T>): void {
    const slot = child.hash & (this.slots.length - 1);
    child.nextInSlot = this.slots[slot];
    this.slots[slot] = child;
  }
}
