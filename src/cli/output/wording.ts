// Phrases that several reports share.

import type { Int64 } from '../../base/numbers/integers.js';
import { isoTime } from '../../base/time.js';
import type { ChecksumState } from '../../formats/rdb/snapshot-facts.js';
import type { Source } from '../../io/input/source.js';
import type { ValueType } from '../../model/value.js';
import { coreOf } from '../../types/core-registry.js';
import { counted, formatDuration } from './units.js';

/** How much of a key or value a line of a report shows. */
export const SHOWN_BYTES = 80;
export const MAX_DATABASES_SHOWN = 8;

export const CHECKSUM_TEXT: Readonly<Record<ChecksumState, string>> = {
  valid: 'valid',
  disabled: 'none: it was saved without one',
  absent: 'none: this RDB version has none',
};

/** `3 fields`, `12 bytes`. */
export function describeLength(type: ValueType, length: number): string {
  return counted(length, ...coreOf(type).unit);
}

/** A time, and how far it lies from the source's clock. */
export function describeExpiry(expireAt: Int64, now: number): string {
  const distance = Number(expireAt) - now;
  return `${isoTime(expireAt)} (${distance < 0 ? `${formatDuration(distance)} past` : `in ${formatDuration(distance)}`})`;
}

const FORMAT_NAMES = {
  aof: 'AOF',
  'aof-dir': 'AOF directory',
  jsonl: 'JSONL export',
  shards: 'directory of shards',
} as const;

export function formatName(format: Source['format'], rdbVersion: number | undefined): string {
  return format === 'rdb' ? `RDB version ${rdbVersion}` : FORMAT_NAMES[format];
}

/** The closest name of a key's type. */
export function typeLabel({ type, moduleType }: { type: string; moduleType?: string }): string {
  return moduleType ?? type;
}

/** The rows of a table of types, with each of the modules' types indented under `module`. */
export function withModuleTypes<Row extends { type: string }>(
  types: readonly Row[],
  moduleTypes: readonly Row[],
): Row[] {
  const indented = moduleTypes.map((row) => ({ ...row, type: `  ${row.type}` }));
  return types.flatMap((row) => (row.type === 'module' ? [row, ...indented] : row));
}
