import { DamageError } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { counted, type Names } from '../../encoding/rdb/part-names.js';
import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import {
  countedFraming,
  defineRdbType,
  hasNoElements,
  isTinyContainer,
  openGroups,
  ownFraming,
  packedFraming,
  USUAL,
  type ValueReader,
} from '../../encoding/rdb/rdb-type.js';
import type { Container } from '../../encoding/rdb/workspace.js';
import type { Value, Visitor } from '../../model/value.js';
import { VALUE_SHAPE } from '../../wasm/constants.js';
export interface ListVisitor extends Visitor {
  /** Before the elements of each node of a stored list. */
  listNode(isPacked: boolean): void;
  /** Head first. */
  listElement(element: Slice): void;
}

/** How a node of RDB_TYPE_LIST_QUICKLIST_2 holds its content. */
export const LIST_NODE = { plain: 1, packed: 2 } as const;

export function forEachElement(list: Value<ListVisitor>, action: (element: Slice) => void, onlyLooks = false): void {
  list.visit({ onlyLooks, listNode(): void {}, listElement: action });
}

const readList: ValueReader<ListVisitor> = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    if (visitor) visitor.listElement(input.string(input.work.first));
    else input.skipString();
  }
  return count;
};

function packedListReader(container: Container): ValueReader<ListVisitor> {
  return (input, visitor) => {
    const elements = input.work[container];
    const count = openGroups(input, visitor, elements, 1);
    if (visitor) for (let i = 0; i < count; i++) visitor.listElement(elements.next(input.work.first));
    return count;
  };
}

const readZiplistNode = packedListReader('ziplist');
const readListpackNode = packedListReader('listpack');

const readZiplistQuicklist: ValueReader<ListVisitor> = (input, visitor) => {
  let count = 0;
  for (let nodes = input.length(); nodes > 0; nodes--) {
    visitor?.listNode(true);
    count += readZiplistNode(input, visitor);
  }
  return count;
};

function readPlainNode(input: RdbInput, visitor: ListVisitor | undefined): number {
  const element = input.string(input.work.first);
  if (element.length === 0) throw new DamageError('a list has an empty plain node');
  visitor?.listElement(element);
  return 1;
}

const readListpackQuicklist: ValueReader<ListVisitor> = (input, visitor) => {
  let count = 0;
  for (let nodes = input.length(); nodes > 0; nodes--) {
    const kind = input.length();
    visitor?.listNode(kind === LIST_NODE.packed);
    if (kind === LIST_NODE.packed) count += readListpackNode(input, visitor);
    else if (kind === LIST_NODE.plain) count += readPlainNode(input, visitor);
    else throw new DamageError(`a list has a node of the unknown kind ${kind}`);
  }
  return count;
};

function* quicklistNames(): Names {
  yield 'node count';
  for (;;) yield (yield 'node kind') === LIST_NODE.packed ? 'listpack' : 'element';
}

const LIST = { ...USUAL, type: 'list' } as const;
const QUICKLIST = { ...ownFraming('quicklist'), isStable: true };

export const RDB_TYPE_LIST = defineRdbType({
  ...LIST,
  code: 1,
  since: 1,
  ...countedFraming('linkedlist', 'element'),
  read: readList,
});
export const RDB_TYPE_LIST_ZIPLIST = defineRdbType({
  ...LIST,
  code: 10,
  since: 2,
  ...packedFraming('ziplist', 'element'),
  read: readZiplistNode,
});
export const RDB_TYPE_LIST_QUICKLIST = defineRdbType({
  ...LIST,
  code: 14,
  since: 7,
  ...QUICKLIST,
  read: readZiplistQuicklist,
  skip(input): void {
    for (let nodes = input.length(); nodes > 0; nodes--) input.skipString();
  },
  mayBeEmpty: (input) => hasNoElements(input) || isTinyContainer(input),
  partNames: () => counted('node count', 'ziplist'),
  shape: VALUE_SHAPE.ziplistQuicklist,
});
export const RDB_TYPE_LIST_QUICKLIST_2 = defineRdbType({
  ...LIST,
  code: 18,
  since: 10,
  ...QUICKLIST,
  read: readListpackQuicklist,
  skip(input): void {
    for (let nodes = input.length(); nodes > 0; nodes--) {
      input.length();
      input.skipString();
    }
  },
  // The count of nodes, the first one's kind, and its content.
  mayBeEmpty: (input) => hasNoElements(input) || hasNoElements(input) || isTinyContainer(input),
  partNames: quicklistNames,
  shape: VALUE_SHAPE.listpackQuicklist,
});

export const LIST_RDB_TYPES = [
  RDB_TYPE_LIST,
  RDB_TYPE_LIST_ZIPLIST,
  RDB_TYPE_LIST_QUICKLIST,
  RDB_TYPE_LIST_QUICKLIST_2,
];
