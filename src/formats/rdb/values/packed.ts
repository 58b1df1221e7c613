// The layouts that hold a listpack, ziplist, intset or zipmap inside a string.

import { DamageError } from '../../../base/errors.js';
import { parseDouble } from '../../../base/numbers/doubles.js';
import type { Slice } from '../../../base/slice.js';
import { statedCount } from '../../../encoding/packed/listpack.js';
import type { PackedReader } from '../../../encoding/packed/packed-reader.js';
import { LIST_NODE } from '../../../encoding/rdb/constants.js';
import type { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { Container, ValueReader } from '../../../encoding/rdb/value-reader.js';
import type { ValueVisitor } from '../../../model/value.js';
import { checkedScore, redisExpiry } from './plain.js';

/** Opens a container, and returns how many groups of `width` elements it has. */
function groupsIn(container: Slice, elements: PackedReader, width: number): number {
  const count = elements.open(container);
  if (count % width !== 0) throw new DamageError(`a packed value has ${count} elements, not a multiple of ${width}`);
  return count / width;
}

function openGroups(input: RdbInput, visitor: ValueVisitor | undefined, elements: PackedReader, width: number): number {
  return groupsIn(input.stringFor(visitor, input.work.container), elements, width);
}

export function packedListReader(container: Container): ValueReader {
  return (input, visitor) => {
    const elements = input.work[container];
    const count = openGroups(input, visitor, elements, 1);
    if (visitor) for (let i = 0; i < count; i++) visitor.listElement(elements.next(input.work.first));
    return count;
  };
}

export function packedSetReader(container: Container): ValueReader {
  return (input, visitor) => {
    const elements = input.work[container];
    const packed = input.stringFor(visitor, input.work.container);
    if (container === 'listpack' && visitor?.settlesListpack(packed, 1)) return statedCount(packed.bytes, packed.start);
    const count = groupsIn(packed, elements, 1);
    if (visitor) for (let i = 0; i < count; i++) visitor.setMember(elements.next(input.work.first));
    return count;
  };
}

export function packedHashReader(container: Container): ValueReader {
  return (input, visitor) => {
    const { first, second, [container]: elements } = input.work;
    const packed = input.stringFor(visitor, input.work.container);
    if (container === 'listpack' && visitor?.settlesListpack(packed, 2))
      return statedCount(packed.bytes, packed.start) / 2;
    const count = groupsIn(packed, elements, 2);
    if (visitor) for (let i = 0; i < count; i++) visitor.hashField(elements.next(first), elements.next(second));
    return count;
  };
}

export function packedSortedSetReader(container: Container): ValueReader {
  return (input, visitor) => {
    const { first, second, [container]: elements } = input.work;
    const count = openGroups(input, visitor, elements, 2);
    for (let i = 0; visitor && i < count; i++) {
      const member = elements.next(first);
      const integer = elements.nextIfInteger();
      const score = integer === undefined ? checkedScore(parseDouble(elements.next(second))) : Number(integer);
      visitor.scoredMember(member, score);
    }
    return count;
  };
}

export const readExpiringListpackHashBody: ValueReader = (input, visitor) => {
  const { first, second, listpack } = input.work;
  const count = openGroups(input, visitor, listpack, 3);
  for (let i = 0; visitor && i < count; i++) {
    visitor.hashField(listpack.next(first), listpack.next(second), redisExpiry(listpack.nextInteger()));
  }
  return count;
};

export const readExpiringListpackHash: ValueReader = (input, visitor) => {
  // The earliest expiry, which is only a hint.
  input.int64();
  return readExpiringListpackHashBody(input, visitor);
};

export const readExpiringListpackSet: ValueReader = (input, visitor) => {
  const { first, listpack } = input.work;
  input.int64();
  const count = openGroups(input, visitor, listpack, 2);
  for (let i = 0; visitor && i < count; i++) {
    visitor.setMember(listpack.next(first), redisExpiry(listpack.nextInteger()));
  }
  return count;
};

const readZiplistNode = packedListReader('ziplist');
const readListpackNode = packedListReader('listpack');

export const readZiplistQuicklist: ValueReader = (input, visitor) => {
  let count = 0;
  for (let nodes = input.length(); nodes > 0; nodes--) {
    visitor?.listNode(true);
    count += readZiplistNode(input, visitor);
  }
  return count;
};

function readPlainNode(input: RdbInput, visitor: ValueVisitor | undefined): number {
  const element = input.string(input.work.first);
  if (element.length === 0) throw new DamageError('a list has an empty plain node');
  visitor?.listElement(element);
  return 1;
}

export const readListpackQuicklist: ValueReader = (input, visitor) => {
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
