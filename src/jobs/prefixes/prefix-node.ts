import { hashBytes } from '../../bytes/hash.js';
import type { Slice } from '../../bytes/slice.js';

/** Keeps a hash within V8's small integers. */
const slotOf = (name: Slice): number => hashBytes(name) >> 2;

/** The keys that begin with the same segments. */
export class PrefixNode<T> {
  /** How many keys, and how much of what the tree is ordered by. Like `tally`, without children until rolled up. */
  keys = 0;
  weight = 0;
  /** The children that have a name. */
  named: PrefixNode<T>[] = [];
  /** The children for all other segments: those that a separator follows, and those that end their key. */
  inner: PrefixNode<T> | undefined;
  last: PrefixNode<T> | undefined;
  /** Whether a name has been counted under a wildcard for lack of room. */
  isCrowded = false;
  private byHash: Map<number, PrefixNode<T>> | undefined;
  private sameHash: PrefixNode<T> | undefined;

  constructor(
    /** The segment, with its separator unless it `isLast`. */
    readonly name: Slice,
    readonly isLast: boolean,
    readonly tally: T,
    /** Whether earlier keys of this name may have gone to a wildcard. */
    readonly isLate: boolean,
  ) {}

  get children(): PrefixNode<T>[] {
    return [...this.named, this.inner, this.last].filter((child) => child !== undefined);
  }

  find(name: Slice): PrefixNode<T> | undefined {
    let child = this.byHash?.get(slotOf(name));
    while (child && !child.name.equals(name)) child = child.sameHash;
    return child;
  }

  adopt(child: PrefixNode<T>): PrefixNode<T> {
    const slot = slotOf(child.name);
    this.byHash ??= new Map();
    child.sameHash = this.byHash.get(slot);
    this.byHash.set(slot, child);
    this.named.push(child);
    return child;
  }
}
