import type { Int64 } from '../../base/numbers/integers.js';
import { soleEncoding } from '../common/encodings.js';
import type { TypeCore } from '../type-core.js';
import { ArrayEncoder } from './encoder.js';
import { type ArrayVisitor, forEachArrayElement, RDB_TYPE_ARRAY } from './rdb-types.js';
export interface ArrayContent {
  elements: { index: Int64; value: Buffer }[];
  /** The index last written. */
  cursor: Int64 | undefined;
}

declare module '../../model/value.js' {
  interface ValueContents {
    array: ArrayContent;
  }
}

export const ARRAY_CORE: TypeCore<'array', ArrayVisitor> = {
  name: 'array',
  unit: ['element', 'elements'],
  mayBeEmpty: false,
  rdbTypes: [RDB_TYPE_ARRAY],
  measure: (value, stats) => forEachArrayElement(value, (_, element) => stats.count(element)),
  // Its readers check the order of the indexes.
  check: (value) => forEachArrayElement(value, () => {}),
  objectEncoding: soleEncoding,
  expiries: undefined,
  createEncoder: (context) => new ArrayEncoder(context),
};
