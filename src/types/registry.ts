import type { Entry } from '../model/entry.js';
import type { Since } from '../model/server-version.js';
import { FEATURE } from '../model/target.js';
import type { Content, Value, ValueType } from '../model/value.js';
import { ARRAY_TYPE } from './array/index.js';
import { HASH_TYPE } from './hash/index.js';
import { LIST_TYPE } from './list/index.js';
import { MODULE_TYPE } from './modules/definition.js';
import { BITMAP_TYPE, GCRA_TYPE } from './opaque/index.js';
import { PATH_HASH_TYPE } from './pathhash/index.js';
import { SET_TYPE } from './set/index.js';
import { STREAM_TYPE } from './stream/index.js';
import { STRING_TYPE } from './string/index.js';
import type { TypeDefinition } from './type-definition.js';
import { ZSET_TYPE } from './zset/index.js';

const TYPES: { readonly [Type in ValueType]: TypeDefinition<Type> } = {
  string: STRING_TYPE,
  list: LIST_TYPE,
  set: SET_TYPE,
  zset: ZSET_TYPE,
  hash: HASH_TYPE,
  stream: STREAM_TYPE,
  array: ARRAY_TYPE,
  pathhash: PATH_HASH_TYPE,
  module: MODULE_TYPE,
  bitmap: BITMAP_TYPE,
  gcra: GCRA_TYPE,
};

export const ALL_TYPES: readonly TypeDefinition[] = Object.values(TYPES);

export function definitionOf(type: ValueType): TypeDefinition {
  return TYPES[type];
}

/** It consumes a value that streams. */
export function readContent(value: Value): Content {
  return { type: value.type, value: definitionOf(value.type).presentation.content(value) } as Content;
}

/** The shape that `--json` and JSONL give a value, ready for `writeJson`. */
export function contentJson({ type, value }: Content): unknown {
  return definitionOf(type).presentation.toJson(value);
}

/** What a server must have in order to hold all of an entry. It may consume the value. */
export function featuresNeededBy({ value, metadata }: Pick<Entry, 'value' | 'metadata'>): Since[] {
  const features = definitionOf(value.type).compatibility.neededFeatures?.(value) ?? [];
  return metadata ? [FEATURE.keyMetadata, ...features] : features;
}
