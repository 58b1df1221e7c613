import type { Value, ValueType } from '../../model/value.js';
import { soleEncoding } from '../common/encodings.js';
import type { TypeCore } from '../type-core.js';
import { MODULE_RDB_TYPES, type OpaqueVisitor, RDB_TYPE_BITMAP, RDB_TYPE_GCRA } from './rdb-types.js';
/** The RDB bytes of a value that only its owner understands. */
export interface OpaqueContent {
  owner: string;
  encoded: Buffer;
  /** The text of a RedisJSON document. */
  json?: Buffer;
}

declare module '../../model/value.js' {
  interface ValueContents {
    module: OpaqueContent;
    bitmap: OpaqueContent;
    gcra: OpaqueContent;
  }
}

/** The name that a module gave its type. */
export function ownerOf(value: Value<OpaqueVisitor>): string {
  let name = '';
  value.visit({
    opaque(owner): void {
      name = owner;
    },
  });
  return name;
}

const OPAQUE: Omit<TypeCore<ValueType, OpaqueVisitor>, 'name' | 'rdbTypes'> = {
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

export const MODULE_CORE: TypeCore<'module', OpaqueVisitor> = {
  ...OPAQUE,
  name: 'module',
  rdbTypes: MODULE_RDB_TYPES,
  check: (value, context) => (context.noteModule ? context.noteModule(ownerOf(value)) : OPAQUE.check(value, context)),
  objectEncoding: () => 'raw',
};

export const BITMAP_CORE: TypeCore<'bitmap', OpaqueVisitor> = {
  ...OPAQUE,
  name: 'bitmap',
  rdbTypes: [RDB_TYPE_BITMAP],
};
export const GCRA_CORE: TypeCore<'gcra', OpaqueVisitor> = { ...OPAQUE, name: 'gcra', rdbTypes: [RDB_TYPE_GCRA] };
