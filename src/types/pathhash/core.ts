// Valkey's path hash: fields under paths. No command of ours works on it, so it exists only in RDB form.

import { Slice } from '../../base/slice.js';
import { defineRdbType, hasNoElements, ownFraming, USUAL, type ValueReader } from '../../encoding/rdb/rdb-type.js';
import type { Visitor } from '../../model/value.js';
import { soleEncoding } from '../common/encodings.js';
import { measureField } from '../hash/core.js';
import type { TypeCore } from '../type-core.js';
export interface PathHashVisitor extends Visitor {
  pathField(path: Slice, field: Slice, value: Slice): void;
}

export interface PathField {
  path: Buffer;
  field: Buffer;
  value: Buffer;
}

declare module '../../model/value.js' {
  interface ValueContents {
    pathhash: PathField[];
  }
}

/** Its length is that of its fields, under all paths. */
const readPathHash: ValueReader<PathHashVisitor> = (input, visitor) => {
  const { first, second, container } = input.work;
  let total = 0;
  for (let paths = input.length(); paths > 0; paths--) {
    const path = input.string(container);
    for (let fields = input.length(); fields > 0; fields--, total++) {
      const field = input.string(first);
      const value = input.string(second);
      visitor?.pathField(path, field, value);
    }
  }
  return total;
};

export const RDB_TYPE_PATH_HASH = defineRdbType({
  ...USUAL,
  type: 'pathhash',
  code: 23,
  since: 81,
  ...ownFraming('pathhash'),
  mayBeEmpty: hasNoElements,
  read: readPathHash,
});

const joined = new Slice();

export const PATH_HASH_CORE: TypeCore<'pathhash', PathHashVisitor> = {
  name: 'pathhash',
  unit: ['field', 'fields'],
  mayBeEmpty: false,
  rdbTypes: [RDB_TYPE_PATH_HASH],
  measure: (hash, stats) => hash.visit({ pathField: (_path, field, value) => measureField(stats, field, value) }),
  check: (hash, context) =>
    hash.visit({
      pathField: (path, field) =>
        context.name(joined.assignLatin1(`${JSON.stringify(path.toLatin1())} ${field.toLatin1()}`)),
    }),
  objectEncoding: soleEncoding,
  expiries: undefined,
  createEncoder: undefined,
};
