// The format of a node is drawn in ../node-reader.ts.
import { Slice } from '../../../base/slice.js';
import {
  type Element,
  elementAt,
  elementSize,
  integerAt,
  nextElement,
  packable,
  statedCount,
  TERMINATOR,
  totalSize,
  writeElement,
  writeHeader,
} from '../../../encoding/packed/listpack.js';
import type { Cells } from '../../../engine/storage/cells.js';
import { FIRST, Listpack } from '../../../engine/storage/listpack.js';
import { deltaFrom, SAME_FIELDS } from '../node-reader.js';
import { type StreamId, ZERO_ID } from '../state.js';

/** The elements of an entry that are not its fields or values: flags and the two halves of its ID. */
const ENTRY_OVERHEAD = 3;

const masterField = new Slice();
/** What is about to be appended. Gathering it first lets the block grow once. */
const staged: Element[] = [];

/** A run of entries in one listpack. Deleting an entry only marks it. */
export class StreamNode {
  /** How many bytes at the start of the entries are known to be deleted ones, which a capped stream has plenty of. */
  deadBytes = 0;
  /** The entry last sought, and its offset among the entries. Consumers seek one entry after another. */
  bookmarkId = ZERO_ID;
  bookmarkOffset = 0;

  private constructor(
    private readonly cells: Cells,
    readonly listpack: Listpack,
    readonly baseId: StreamId,
    public liveCount: number,
    private deletedCount: number,
  ) {}

  /** An empty node whose master fields are those of the pairs that start at `words[from]`. */
  static create(cells: Cells, baseId: StreamId, words: readonly Slice[], from: number): StreamNode {
    const node = new StreamNode(cells, Listpack.create(cells), baseId, 0, 0);
    let count = 0;
    staged[count++] = 0;
    staged[count++] = 0;
    staged[count++] = (words.length - from) / 2;
    for (let i = from; i < words.length; i += 2) staged[count++] = packable(words[i]);
    staged[count++] = 0;
    node.appendStaged(count);
    return node;
  }

  /** `content` must be a sound node. */
  static copyOf(cells: Cells, baseId: StreamId, content: Slice): StreamNode {
    const listpack = Listpack.from(cells, content);
    const [live, deleted] = [FIRST, listpack.next(FIRST)].map((at) => Number(listpack.integer(at)));
    return new StreamNode(cells, listpack, baseId, live, deleted);
  }

  get bytes(): Buffer {
    return this.cells.bytes(this.listpack.cell);
  }

  get start(): number {
    return this.cells.start(this.listpack.cell);
  }

  /** The position in `bytes` of the number of master fields, which follow it. */
  get masterAt(): number {
    const { bytes } = this;
    return nextElement(bytes, nextElement(bytes, this.start + FIRST));
  }

  /** Live and deleted. */
  get entryCount(): number {
    return this.liveCount + this.deletedCount;
  }

  /** Adds an entry made of the pairs that start at `words[from]`. */
  append(id: StreamId, words: readonly Slice[], from: number): void {
    const sameFields = this.entryCount === 0 || this.hasMasterFields(words, from);
    staged[0] = sameFields ? SAME_FIELDS : 0;
    staged[1] = deltaFrom(this.baseId.ms, id.ms);
    staged[2] = deltaFrom(this.baseId.seq, id.seq);
    let count = ENTRY_OVERHEAD;
    if (!sameFields) staged[count++] = (words.length - from) / 2;
    for (let i = from; i < words.length; i += 2) {
      if (!sameFields) staged[count++] = packable(words[i]);
      staged[count++] = packable(words[i + 1]);
    }
    staged[count] = count;
    this.appendStaged(count + 1);
    this.listpack.replace(FIRST, ++this.liveCount);
  }

  /** Accounts for entries that a cursor has marked. The node's cursors are dead afterwards. */
  countDeleted(count: number): void {
    this.liveCount -= count;
    this.deletedCount += count;
    this.listpack.replace(this.listpack.replace(FIRST, this.liveCount), this.deletedCount);
  }

  free(): void {
    this.cells.free(this.listpack.cell);
  }

  private hasMasterFields(words: readonly Slice[], from: number): boolean {
    const { bytes } = this;
    let at = this.masterAt;
    if (integerAt(bytes, at) !== (words.length - from) / 2) return false;
    for (let i = from; i < words.length; i += 2) {
      at = nextElement(bytes, at);
      if (!elementAt(bytes, at, masterField).equals(words[i])) return false;
    }
    return true;
  }

  private appendStaged(count: number): void {
    const oldSize = totalSize(this.bytes, this.start);
    let size = oldSize;
    for (let i = 0; i < count; i++) size += elementSize(staged[i]);
    this.cells.resize(this.listpack.cell, oldSize, size);
    const { bytes, start } = this;
    let at = start + oldSize - 1;
    for (let i = 0; i < count; i++) {
      at = writeElement(bytes, at, staged[i]);
      // A slice left here would keep its whole buffer alive.
      staged[i] = 0;
    }
    bytes[at] = TERMINATOR;
    writeHeader(bytes, start, size, statedCount(bytes, start) + count);
  }
}
