import { Slice } from '../../../base/slice.js';
import { ByteReader } from '../../../cursors/byte-reader.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import { type CollectionKind, fillOrFree } from '../../../engine/collection.js';
import { Listpack } from '../../../engine/storage/listpack.js';
import type { Store } from '../../../engine/storage/store.js';
import type { EncodedValue, Value } from '../../../model/value.js';
import { forEachElement, LIST_NODE, type ListVisitor, RDB_TYPE_LIST_QUICKLIST_2 } from '../rdb-types.js';
import { List } from './list.js';
import type { Quicklist } from './quicklist.js';

const WHOLE_NODE = 1;

/** Keeps the file's nodes as they are, like a server. Their number decides the encoding. */
function copyStoredNodes(store: Store, value: EncodedValue, target: Quicklist): void {
  const stored = value.retain();
  // Skipping checks every node.
  stored.skip();
  const input = new RdbInput(new ByteReader());
  input.reader.over(stored.bytes());
  const content = new Slice();
  for (let left = input.length(); left > 0; left--) {
    const isPacked = input.length() === LIST_NODE.packed;
    input.string(content);
    const node = isPacked ? Listpack.from(store.cells, content) : Listpack.create(store.cells);
    if (!isPacked) node.append(content);
    target.adopt(node);
  }
}

function copyLiveNodes(store: Store, { nodes }: List, target: Quicklist): void {
  const content = new Slice();
  for (let i = 0; i < nodes.nodeCount; i++) target.adopt(Listpack.from(store.cells, nodes.node(i).contents(content)));
}

function fill(store: Store, list: List, value: Value<ListVisitor>): void {
  const target = list.unpack();
  if (value instanceof List) {
    copyLiveNodes(store, value, target);
    if (value.encoding === 'quicklist') return;
  } else if (value.encoded?.rdbType === RDB_TYPE_LIST_QUICKLIST_2) copyStoredNodes(store, value.encoded, target);
  else forEachElement(value, (element) => target.push('right', element));
  list.repack(WHOLE_NODE);
}

export const LIST_KIND: CollectionKind<List> = {
  type: 'list',
  open: (store, cell) => new List(store, cell),
  create: (store) => new List(store, Listpack.create(store.cells).cell),
  load: (store, value) => fillOrFree(store, LIST_KIND.create(store), (list) => fill(store, list, value)),
};
