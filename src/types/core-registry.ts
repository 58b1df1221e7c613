// The cores of all types, for the jobs that only read a snapshot. registry.ts has the whole descriptions.

import type { RdbTypeDefinition } from '../encoding/rdb/rdb-type.js';
import type { Value, ValueType } from '../model/value.js';
import { ValueStats } from '../model/value-stats.js';
import { ARRAY_CORE } from './array/core.js';
import { HASH_CORE } from './hash/core.js';
import { LIST_CORE } from './list/core.js';
import { MODULE_CORE } from './modules/core.js';
import type { ModuleTypeName } from './modules/names.js';
import { MODULE_TYPE_NAMES } from './modules/names.js';
import { BITMAP_CORE, GCRA_CORE } from './opaque/core.js';
import { PATH_HASH_CORE } from './pathhash/core.js';
import { SET_CORE } from './set/core.js';
import { STREAM_CORE } from './stream/core.js';
import { STRING_CORE } from './string/core.js';
import type { ElementExpiries, TypeCore } from './type-core.js';
import { ZSET_CORE } from './zset/core.js';

/** In the order of reports. */
const CORES: { readonly [Type in ValueType]: TypeCore<Type> } = {
  string: STRING_CORE,
  list: LIST_CORE,
  set: SET_CORE,
  zset: ZSET_CORE,
  hash: HASH_CORE,
  stream: STREAM_CORE,
  array: ARRAY_CORE,
  pathhash: PATH_HASH_CORE,
  module: MODULE_CORE,
  bitmap: BITMAP_CORE,
  gcra: GCRA_CORE,
};

export const VALUE_TYPES = Object.keys(CORES) as readonly ValueType[];

/** What `--type` takes. */
export type TypeName = ValueType | ModuleTypeName;
export const TYPE_NAMES: readonly TypeName[] = [...VALUE_TYPES, ...MODULE_TYPE_NAMES];

/** Every way in which a value can be stored, in all dialects. */
export const RDB_TYPES: readonly RdbTypeDefinition[] = Object.values(CORES).flatMap(({ rdbTypes }) => rdbTypes);

export function coreOf(type: ValueType): TypeCore {
  return CORES[type];
}

/** It consumes a value that streams. Pass `stats` to have them reused. */
export function measure(value: Value, stats = new ValueStats()): ValueStats {
  coreOf(value.type).measure(value, stats.reset());
  return stats;
}

/** One of something for each type, such as an encoder. */
export function forEachType<T>(create: (type: ValueType) => T): Readonly<Record<ValueType, T>> {
  return Object.fromEntries(VALUE_TYPES.map((type) => [type, create(type)])) as Record<ValueType, T>;
}

/** How the value's fields or members expire, unless it is certain without a visit that none does. */
export function expiriesOf(value: Value): ElementExpiries<never> | undefined {
  const { expiries } = coreOf(value.type);
  return expiries?.mayHaveSome(value) ? expiries : undefined;
}
