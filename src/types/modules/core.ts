import type { Value } from '../../model/value.js';
import type { OpaqueContent } from '../opaque/core.js';
import { OPAQUE_CORE, ownerOf } from '../opaque/core.js';
import type { OpaqueVisitor } from '../opaque/rdb-types.js';
import { MODULE_RDB_TYPES } from '../opaque/rdb-types.js';
import type { CheckContext, TypeCore } from '../type-core.js';
import { decodeBytes, moduleTypeOf, withBytes } from './lookup.js';
import { ModuleReader } from './module-io.js';
import { moduleTypeName, unknownEncoding } from './names.js';

declare module '../../model/value.js' {
  interface ValueContents {
    module: ModuleContent;
  }
}

/** A module's value: always its RDB bytes, and for a type that we know also what they hold. */
export interface ModuleContent extends OpaqueContent {
  /** The text of a JSON document. */
  json?: Buffer;
  /** A value of any other type as plain data, unless it is very large. */
  content?: unknown;
}

function check(value: Value<OpaqueVisitor>, context: CheckContext): void {
  if (moduleTypeName(value.owner)) {
    withBytes(value, (owner, bytes) => {
      if (decodeBytes(owner, bytes) || !moduleTypeOf(owner)) return;
      const { encver } = new ModuleReader(bytes).id;
      context.warn(unknownEncoding(owner, encver));
    });
  } else if (value.owner || !context.noteModule) OPAQUE_CORE.check(value, context);
  if (value.owner === 'bloomfltr') context.warn("the layout of Valkey's Bloom filters is unconfirmed by any real file");
  context.noteModule?.(ownerOf(value));
}

export const MODULE_CORE: TypeCore<'module', OpaqueVisitor> = {
  ...OPAQUE_CORE,
  name: 'module',
  rdbTypes: MODULE_RDB_TYPES,
  check,
  objectEncoding: () => 'raw',
};
