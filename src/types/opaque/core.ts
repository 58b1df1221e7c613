import type { Value, ValueType } from '../../model/value.js';
import { soleEncoding } from '../common/encodings.js';
import type { TypeCore } from '../type-core.js';
import { type OpaqueVisitor, RDB_TYPE_BITMAP, RDB_TYPE_GCRA } from './rdb-types.js';
/** The RDB bytes of a value that only its owner understands. */
export interface OpaqueContent {
  owner: string;
  encoded: Buffer;
}

declare module '../../model/value.js' {
  interface ValueContents {
    bitmap: OpaqueContent;
    gcra: OpaqueContent;
  }
}

/** The name that a module gave its type. It consumes a vendor's own value, whose bytes have no such name. */
export function ownerOf(value: Value<OpaqueVisitor>): string {
  if (value.owner) return value.owner;
  let name = '';
  value.visit({
    opaque(owner): void {
      name = owner;
    },
  });
  return name;
}

export const OPAQUE_CORE: Omit<TypeCore<ValueType, OpaqueVisitor>, 'name' | 'rdbTypes'> = {
  unit: ['byte', 'bytes'],
  mayBeEmpty: false,
  measure: (value, stats) =>
    value.visit({
      opaque(owner, { length }): void {
        stats.owner = owner;
        stats.length = stats.contentSize = length;
      },
    }),
  // A visit would copy the bytes, which may be many.
  check: (value) => value.encoded?.skip() ?? ownerOf(value),
  objectEncoding: soleEncoding,
  expiries: undefined,
  createEncoder: undefined,
};

export const BITMAP_CORE: TypeCore<'bitmap', OpaqueVisitor> = {
  ...OPAQUE_CORE,
  name: 'bitmap',
  rdbTypes: [RDB_TYPE_BITMAP],
};
export const GCRA_CORE: TypeCore<'gcra', OpaqueVisitor> = { ...OPAQUE_CORE, name: 'gcra', rdbTypes: [RDB_TYPE_GCRA] };
