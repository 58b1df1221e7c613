// Helpers for the list commands that remove elements.
import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import { SYNTAX_ERROR } from '../../../engine/command-error.js';
import type { List } from '../live/list.js';
import type { End, ListCursor } from '../live/nodes.js';

/** The commands that work on each end. Their keyspace events have the same names. */
export const PUSH = { left: 'lpush', right: 'rpush' } as const;
export const POP = { left: 'lpop', right: 'rpop' } as const;

const element = new Slice();

export function endArg(arg: Slice): End {
  if (arg.isWord('left')) return 'left';
  if (arg.isWord('right')) return 'right';
  throw SYNTAX_ERROR;
}

export function replyElements(client: Client, cursor: ListCursor, from: End, count: number): void {
  client.reply.array(count);
  for (let i = 0; i < count; i++, cursor.stepFrom(from)) client.reply.bulk(cursor.read(element));
}

/**
 * Call after a command that may have shrunk the list: it converts the encoding back, notifies, and deletes an empty
 * list.
 */
export function afterShrinking(client: Client, key: Slice, list: List, event: string): void {
  list.repack();
  client.changed(key, 'list', event);
  client.deleteIfEmpty(key, list);
}

/** Replies with the element. */
export function popOne(client: Client, key: Slice, list: List, end: End): void {
  client.reply.bulk(list.cursorAt(end).read(element));
  list.nodes.drop(end, 1);
  afterShrinking(client, key, list, POP[end]);
}

/** Replies with an array of up to `limit` elements, and returns how many. */
export function popMany(client: Client, key: Slice, list: List, end: End, limit: number): number {
  const count = Math.min(limit, list.length);
  replyElements(client, list.cursorAt(end), end, count);
  if (count === 0) return 0;
  list.nodes.drop(end, count);
  afterShrinking(client, key, list, POP[end]);
  return count;
}
