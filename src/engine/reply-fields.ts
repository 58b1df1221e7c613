import type { Int64 } from '../base/numbers/integers.js';
import { Slice } from '../base/slice.js';
import type { ReplyWriter } from '../encoding/resp/reply-writer.js';

/** A value in a map reply. Undefined is nil, and a function writes the value itself. */
type Field = Int64 | string | Slice | readonly string[] | undefined | (() => void);

export type ReplyFields = Readonly<Record<string, Field>>;

export function replyFields(reply: ReplyWriter, fields: ReplyFields): void {
  const entries = Object.entries(fields);
  reply.map(entries.length);
  for (const [name, value] of entries) {
    reply.text(name);
    if (value === undefined || value instanceof Slice) reply.bulkOrNil(value);
    else if (typeof value === 'string') reply.text(value);
    else if (typeof value === 'function') value();
    else if (typeof value === 'object') replyTexts(reply, value);
    else reply.integer(value);
  }
}

export function replyArray<T>(reply: ReplyWriter, items: readonly T[], write: (item: T) => void): void {
  reply.array(items.length);
  for (const item of items) write(item);
}

export function replyTexts(reply: ReplyWriter, texts: readonly string[]): void {
  replyArray(reply, texts, (text) => reply.text(text));
}
