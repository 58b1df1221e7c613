import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { elementAt, integerAt, nextElement, previousElement } from '../../../encoding/packed/listpack.js';
import { applyDelta, DELETED, SAME_FIELDS } from '../node-reader.js';
import { compareIds, type StreamId } from '../state.js';
import type { StreamNode } from './node.js';

const word = new Slice();

/** Stands on one entry of a node, until the node is next edited. It can be compared as that entry's ID. */
export class EntryCursor implements StreamId {
  ms: Int64 = 0;
  seq: Int64 = 0;
  fieldCount = 0;
  private flags = 0;
  private readonly bytes: Buffer;
  private readonly masterAt: number;
  private readonly entriesStart: number;
  private readonly entriesEnd: number;
  private start: number;
  private contentStart = 0;
  private end: number;

  /** It starts outside the entries: call `next` from the start, or `previous` from the end. */
  constructor(
    readonly node: StreamNode,
    from: 'start' | 'end' = 'start',
  ) {
    this.bytes = node.bytes;
    this.masterAt = node.masterAt;
    this.entriesStart = this.skip(this.masterAt, this.countAt(this.masterAt) + 2);
    this.entriesEnd = node.start + node.listpack.end;
    this.start = this.end = from === 'start' ? this.entriesStart + node.deadBytes : this.entriesEnd;
  }

  /** A copy that is safe to keep. */
  get id(): StreamId {
    return { ms: this.ms, seq: this.seq };
  }

  /** Moves to the next live entry, if there is one. */
  next(): boolean {
    while (this.end < this.entriesEnd) {
      this.standAt(this.end);
      if (!(this.flags & DELETED)) return true;
      if (this.start === this.entriesStart + this.node.deadBytes) this.node.deadBytes += this.end - this.start;
    }
    return false;
  }

  /** Moves to the previous live entry, if there is one. */
  previous(): boolean {
    while (this.stepBack()) if (!(this.flags & DELETED)) return true;
    return false;
  }

  /** Moves to the previous entry, live or deleted, if there is one. */
  stepBack(): boolean {
    if (this.start === this.entriesStart) return false;
    let at = previousElement(this.bytes, this.start);
    for (let left = this.countAt(at); left > 0; left--) at = previousElement(this.bytes, at);
    this.standAt(at);
    return true;
  }

  /** Moves from the start to the live entry with this ID, if there is one. */
  seek(id: StreamId): boolean {
    const { node } = this;
    if (compareIds(node.bookmarkId, id) <= 0) this.end = Math.max(this.end, this.entriesStart + node.bookmarkOffset);
    let order = -1;
    while (order < 0 && this.next()) order = compareIds(this, id);
    if (order !== 0) return false;
    node.bookmarkId = this.id;
    node.bookmarkOffset = this.start - this.entriesStart;
    return true;
  }

  /** Hands over each field and then its value, borrowed. */
  writeContent(out: { bulk(content: Slice): void }): void {
    const { bytes } = this;
    const sameFields = (this.flags & SAME_FIELDS) !== 0;
    let masterField = this.masterAt;
    for (let at = this.contentStart, left = this.fieldCount; left > 0; left--) {
      if (sameFields) {
        masterField = nextElement(bytes, masterField);
        out.bulk(elementAt(bytes, masterField, word));
      } else {
        out.bulk(elementAt(bytes, at, word));
        at = nextElement(bytes, at);
      }
      out.bulk(elementAt(bytes, at, word));
      at = nextElement(bytes, at);
    }
  }

  /** Follow it with the node's `countDeleted`. */
  markDeleted(): void {
    // In every integer encoding but the shortest, the low bits are in the second byte.
    this.bytes[this.bytes[this.start] < 0x80 ? this.start : this.start + 1] |= DELETED;
  }

  private standAt(start: number): void {
    const { bytes } = this;
    const { baseId } = this.node;
    const msAt = nextElement(bytes, start);
    const seqAt = nextElement(bytes, msAt);
    const restAt = nextElement(bytes, seqAt);
    this.start = start;
    this.flags = this.countAt(start);
    this.ms = applyDelta(baseId.ms, integerAt(bytes, msAt) as Int64);
    this.seq = applyDelta(baseId.seq, integerAt(bytes, seqAt) as Int64);
    const sameFields = (this.flags & SAME_FIELDS) !== 0;
    this.fieldCount = this.countAt(sameFields ? this.masterAt : restAt);
    this.contentStart = sameFields ? restAt : nextElement(bytes, restAt);
    this.end = this.skip(this.contentStart, (sameFields ? 1 : 2) * this.fieldCount + 1);
  }

  private countAt(at: number): number {
    return Number(integerAt(this.bytes, at));
  }

  private skip(from: number, elements: number): number {
    let at = from;
    for (let left = elements; left > 0; left--) at = nextElement(this.bytes, at);
    return at;
  }
}
