import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { EntryCursor } from '../live/entry-cursor.js';
import type { Consumer } from '../live/pending-list.js';
import { assignId, type StreamId } from '../state.js';

export const NO_LIMIT = Number.POSITIVE_INFINITY;

const idText = new Slice();

export function replyId(reply: ReplyWriter, id: StreamId): void {
  reply.bulk(assignId(idText, id));
}

/** The caller writes the `extraItems` that follow the ID and the content. */
export function replyEntry(reply: ReplyWriter, entry: EntryCursor, extraItems = 0): void {
  reply.array(2 + extraItems);
  replyId(reply, entry);
  reply.array(2 * entry.fieldCount);
  entry.writeContent(reply);
}

/** Calls `use` on each of the first `limit` items, and returns how many there were. It asks for none beyond them. */
export function forFirst<T>(items: Iterable<T>, limit: number, use: (item: T) => void): number {
  let count = 0;
  if (limit <= 0) return count;
  for (const item of items) {
    use(item);
    if (++count === limit) break;
  }
  return count;
}

/** An array of the first `limit` items, of which `write` writes one. */
export function replyList<T>(reply: ReplyWriter, items: Iterable<T>, limit: number, write: (item: T) => void): void {
  const start = reply.beginDeferred();
  reply.endDeferred(start, forFirst(items, limit, write));
}

export function replyEntries(reply: ReplyWriter, entries: Iterable<EntryCursor>, limit: number): void {
  replyList(reply, entries, limit, (entry) => replyEntry(reply, entry));
}

/** An entry that XNACK released has no owner, which is sent as the empty name. */
export function replyOwner(reply: ReplyWriter, owner: Consumer | undefined): void {
  if (owner) reply.bulk(owner.name);
  else reply.text('');
}

/** The reply of XREAD and XREADGROUP: an array of entries for each key that has any. */
export class KeyedReply {
  private keyCount = 0;
  private readonly start: number;

  constructor(private readonly reply: ReplyWriter) {
    this.start = reply.beginDeferred();
  }

  /** `writeEntries` returns how many it wrote. A key with none is left out, unless `evenIfEmpty`. */
  add(key: Slice, writeEntries: () => number, evenIfEmpty = false): void {
    const { reply } = this;
    const keyStart = reply.out.length;
    if (reply.protocol === 2) reply.array(2);
    reply.bulk(key);
    const entriesStart = reply.beginDeferred();
    const count = writeEntries();
    if (count === 0 && !evenIfEmpty) {
      reply.out.length = keyStart;
      return;
    }
    reply.endDeferred(entriesStart, count);
    this.keyCount++;
  }

  /** Ends the reply, and returns false if it has no keys, in which case nothing was written. */
  finish(): boolean {
    const { reply, keyCount } = this;
    if (keyCount > 0) reply.endDeferred(this.start, keyCount, reply.protocol === 2 ? 'array' : 'map');
    return keyCount > 0;
  }
}
