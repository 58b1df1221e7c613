// Finds the type of a module's value, and reads the value by it. The modules are loaded only for a type that we know.

import type { Slice } from '../../base/slice.js';
import type { Value } from '../../model/value.js';
import type { OpaqueVisitor } from '../opaque/rdb-types.js';
import { loadModules } from './load.js';
import { ModuleReader } from './module-io.js';
import type { ModuleType } from './module-type.js';
import { moduleTypeName } from './names.js';
import { loadValue, unlessUnsupported } from './serialization.js';

export interface Decoded<T = unknown> {
  type: ModuleType<T>;
  value: T;
}

/** Undefined for a type that we do not know. */
export function moduleTypeOf(owner: string | undefined): ModuleType | undefined {
  if (!moduleTypeName(owner)) return undefined;
  for (const { types } of loadModules()) for (const type of types) if (type.owner === owner) return type;
  return undefined;
}

/** A fresh copy of the value in these RDB bytes. Undefined if we do not know its type, or its encoding version. */
export function decodeBytes(owner: string | undefined, bytes: Slice): Decoded | undefined {
  const type = moduleTypeOf(owner);
  const io = type && new ModuleReader(bytes);
  return io && type.encvers.includes(io.id.encver)
    ? unlessUnsupported(() => ({ type, value: loadValue(type, io) }))
    : undefined;
}

/** Hands over a value's RDB bytes within its visit, so that an error gets the value's key and offset. */
export function withBytes<R>(value: Value<OpaqueVisitor>, use: (owner: string, bytes: Slice) => R): R {
  let result: R | undefined;
  value.visit({
    opaque(owner, bytes): void {
      result = use(owner, bytes);
    },
  });
  return result as R;
}

/** Like `decodeBytes`. It consumes a value that streams. */
export function decodeCopy(value: Value<OpaqueVisitor>): Decoded | undefined {
  return withBytes(value, decodeBytes);
}
