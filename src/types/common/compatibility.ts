import type { Entry } from '../../model/entry.js';
import { retained, type Value, type ValueType } from '../../model/value.js';
import { ValueStats } from '../../model/value-stats.js';
import type { ElementExpiries, TypeCore } from '../type-core.js';
import type { Compatibility } from '../type-definition.js';
/** For a type that every server has. */
export const ON_EVERY_SERVER: Compatibility<never> = {
  neededFeatures: undefined,
  fit: () => true,
  moduleFeature: undefined,
  restoresOnBoth: undefined,
  isDisputed: undefined,
};

/** For a type that has no encoder, so that a server holds a value only in the RDB type that it came in. */
export const ONLY_AS_STORED: Compatibility<never> = { ...ON_EVERY_SERVER, fit: () => false };

type Measuring<V> = Pick<TypeCore<ValueType, V>, 'measure'>;

/** It may consume the value. */
export function hasExpiringElement<V>(value: Value<V>, core: Measuring<V>, expiries: ElementExpiries<V>): boolean {
  if (!expiries.mayHaveSome(value)) return false;
  const stats = new ValueStats();
  core.measure(value, stats);
  return stats.earliestExpiry !== undefined;
}

/** Makes the fields or members of an entry's value permanent, and says whether any had an expiry. */
export function persistElements<V>(entry: Entry<V>, core: Measuring<V>, expiries: ElementExpiries<V>): boolean {
  if (!expiries.mayHaveSome(entry.value)) return false;
  const value = retained(entry.value);
  entry.value = expiries.persisted(value);
  return hasExpiringElement(value, core, expiries);
}
