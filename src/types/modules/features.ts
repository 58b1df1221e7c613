// Which servers can load a module's data. Most modules run on either family, so only the exceptions are listed.

import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { readModuleId } from '../../encoding/rdb/module-id.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import type { ModuleAux } from '../../model/entry.js';
import type { Value } from '../../model/value.js';
import { RDB_TYPE_MODULE_2 } from '../opaque/rdb-types.js';
import type { ModuleFeature } from '../type-definition.js';

/** Newest first within each module. */
const MODULE_FEATURES: readonly ModuleFeature[] = [
  { what: 'vector sets', module: 'vectorset', encoding: 0, redis: '8.0' },
  { what: 'JSON documents in the encoding of Redis 8.8', module: 'ReJSON-RL', encoding: 4, redis: '8.8' },
  { what: 'JSON documents in the encoding of RedisJSON 2', module: 'ReJSON-RL', encoding: 2, redis: '6.0' },
  { what: 'search indexes in the encoding of Redis 8.8', module: 'ft_index0', encoding: 26, redis: '8.8' },
  { what: 'search indexes in the encoding of Redis 8.2', module: 'ft_index0', encoding: 25, redis: '8.2' },
  { what: 'search indexes in the encoding of Redis 8', module: 'ft_index0', encoding: 24, redis: '8.0' },
  { what: 'suggestions in the encoding of Redis 8.8', module: 'trietype0', encoding: 2, redis: '8.8' },
  { what: 'time series in the encoding of Redis 8.6', module: 'TSDB-TYPE', encoding: 9, redis: '8.6' },
  { what: "Valkey's Bloom filters", module: 'bloomfltr', encoding: 0, valkey: '8.0' },
];

const input = new RdbInput(new ByteReader());

/** `data` begins with a module ID. */
function featureOf(data: Slice): ModuleFeature | undefined {
  input.reader.over(data);
  const { owner, encver } = readModuleId(input);
  return MODULE_FEATURES.find(({ module, encoding }) => module === owner && encver >= encoding);
}

/** What a server needs for a module's value, besides the module. It may consume the value. */
export function moduleFeatureOf({ encoded }: Value): ModuleFeature | undefined {
  return encoded?.rdbType === RDB_TYPE_MODULE_2 ? featureOf(encoded.bytes()) : undefined;
}

export function moduleAuxFeatureOf({ encoded }: ModuleAux): ModuleFeature | undefined {
  return featureOf(Slice.of(encoded));
}
