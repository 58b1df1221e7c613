import { Slice } from '../../../base/slice.js';
import type { Store } from '../../../engine/storage/store.js';
import type { StreamVisitor } from '../node-reader.js';
import { compareIds, type StreamId } from '../state.js';
import { EntryCursor } from './entry-cursor.js';
import { idAfter, MAX_ID } from './ids.js';
import { StreamNode } from './node.js';
import { SortedList } from './sorted-list.js';

/** The most bytes that a node, and so an entry, may hold. */
export const MAX_NODE_SIZE = 2 ** 30;

const byBaseId = (node: StreamNode, id: StreamId): number => compareIds(node.baseId, id);

/** The bytes in the words from `words[from]` on. */
export function contentSize(words: readonly Slice[], from: number): number {
  let size = 0;
  for (let i = from; i < words.length; i++) size += words[i].length;
  return size;
}

/** A stream's entries, in nodes that are split where a server splits them. */
export class Entries {
  /** Live entries. */
  length = 0;
  readonly nodes = new SortedList(byBaseId);

  constructor(private readonly store: Store) {}

  first(): EntryCursor | undefined {
    for (let node = this.nodes.first; node; node = this.nodes.after(node.baseId)) {
      const entry = new EntryCursor(node);
      if (entry.next()) return entry;
    }
    return undefined;
  }

  last(): EntryCursor | undefined {
    for (let node = this.nodes.last; node; node = this.nodes.before(node.baseId)) {
      const entry = new EntryCursor(node, 'end');
      if (entry.previous()) return entry;
    }
    return undefined;
  }

  find(id: StreamId): EntryCursor | undefined {
    const node = this.nodes.atOrBefore(id);
    const entry = node && new EntryCursor(node);
    return entry?.seek(id) ? entry : undefined;
  }

  /** Both bounds are inclusive. Each entry is borrowed until the next. */
  *ascending(low: StreamId, high: StreamId): Generator<EntryCursor, void> {
    const { nodes } = this;
    for (let node = nodes.atOrBefore(low) ?? nodes.first; node; node = nodes.after(node.baseId)) {
      for (const entry = new EntryCursor(node); entry.next(); ) {
        if (compareIds(entry, high) > 0) return;
        if (compareIds(entry, low) >= 0) yield entry;
      }
    }
  }

  after(id: StreamId): Iterable<EntryCursor> {
    const low = idAfter(id);
    return low ? this.ascending(low, MAX_ID) : [];
  }

  *descending(low: StreamId, high: StreamId): Generator<EntryCursor, void> {
    const { nodes } = this;
    for (let node = nodes.atOrBefore(high); node; node = nodes.before(node.baseId)) {
      for (const entry = new EntryCursor(node, 'end'); entry.previous(); ) {
        if (compareIds(entry, low) < 0) return;
        if (compareIds(entry, high) <= 0) yield entry;
      }
    }
  }

  /** Adds the pairs that start at `words[from]`, under an ID above that of every live entry. */
  append(id: StreamId, words: readonly Slice[], from: number): void {
    let node = this.nodes.last;
    // A trim can leave a node of deleted entries alone, and XSETID can then go back behind it.
    for (; node?.liveCount === 0 && compareIds(node.baseId, id) >= 0; node = this.nodes.last) this.removeNode(node);
    if (!node || this.isFull(node, contentSize(words, from))) {
      node = StreamNode.create(this.store.cells, id, words, from);
      this.nodes.insert(id, node);
    }
    node.append(id, words, from);
    this.length++;
  }

  /** Adds a copy of a sound node that comes after all the others. */
  appendNode(baseId: StreamId, listpack: Slice): void {
    const node = StreamNode.copyOf(this.store.cells, baseId, listpack);
    this.nodes.insert(baseId, node);
    this.length += node.liveCount;
  }

  remove(entry: EntryCursor): void {
    if (entry.node.liveCount === 1) {
      this.removeNode(entry.node);
      return;
    }
    entry.markDeleted();
    this.countDeleted(entry.node, 1);
  }

  /** Accounts for entries that a cursor has marked. */
  countDeleted(node: StreamNode, count: number): void {
    node.countDeleted(count);
    this.length -= count;
  }

  removeNode(node: StreamNode): void {
    this.length -= node.liveCount;
    this.nodes.remove(node.baseId);
    node.free();
  }

  visit(visitor: StreamVisitor): void {
    const content = new Slice();
    for (const node of this.nodes) {
      // Newer servers refuse to load a node without a live entry.
      if (node.liveCount > 0) visitor.streamNode(node.baseId, node.listpack.contents(content));
    }
  }

  private isFull(node: StreamNode, addedSize: number): boolean {
    const { streamNodeMaxBytes, streamNodeMaxEntries } = this.store.thresholds;
    if (node.listpack.size + addedSize >= Math.min(streamNodeMaxBytes || MAX_NODE_SIZE, MAX_NODE_SIZE)) return true;
    return streamNodeMaxEntries > 0 && node.entryCount >= streamNodeMaxEntries;
  }
}
