import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import type { Collection, CollectionKind } from '../../../engine/collection.js';
import { WRONG_TYPE } from '../../../engine/command-error.js';
import type { Window } from '../../../engine/partial-sort.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import type { Value, ValueType } from '../../../model/value.js';
import { List } from '../../../types/list/live/list.js';
import type { SetVisitor } from '../../../types/set/rdb-types.js';
import { SortedSet } from '../../../types/zset/live/sorted-set.js';
import { StringList } from './string-list.js';

const SORTABLE: readonly ValueType[] = ['list', 'set', 'zset'];

function copyMembers(set: Value<SetVisitor>, copies: StringList, { start, end }: Window): void {
  let index = 0;
  set.visit({
    setMember(member): void {
      if (index >= start && index < end) copies.push(member);
      index++;
    },
  });
}

export function lookupSource(client: Client, key: Slice): Collection | undefined {
  const row = client.find(key, 'read');
  if (row === NO_ROW) return undefined;
  const type = client.db.type(row);
  if (!SORTABLE.includes(type)) throw WRONG_TYPE;
  return client.db.collection(row, client.db.kindOf(type) as CollectionKind);
}

/** Some of the elements, in the source's own order. A list or a sorted set is not read beyond them. */
export function copyElements(source: Collection | undefined, window: Window): StringList {
  const copies = new StringList();
  if (!source || window.start === window.end) return copies;
  if (source instanceof SortedSet) source.each(window, false, (member) => copies.push(member));
  else if (source instanceof List) {
    const element = new Slice();
    const cursor = source.cursor(window.start);
    for (let at = window.start; at < window.end; at++, cursor.stepFrom('left')) copies.push(cursor.read(element));
  } else copyMembers(source, copies, window);
  return copies;
}
