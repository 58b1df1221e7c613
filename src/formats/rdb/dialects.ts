// Which RDB type each type byte means under a header's version.

import { KEYDB_VERSION } from '../../encoding/rdb/constants.js';
import { dialectOf } from '../../encoding/rdb/header.js';
import { isInVersion, isVendorOnly, LAST_COMMON_CODE, type RdbTypeDefinition } from '../../encoding/rdb/rdb-type.js';
import type { RdbType, Value } from '../../model/value.js';
import { coreOf, RDB_TYPES } from '../../types/core-registry.js';
import { RDB_TYPE_GCRA, RDB_TYPE_KEYDB_CRON } from '../../types/opaque/rdb-types.js';

/** From this version on, the type bytes are not settled: an RDB type counts only under a header that has it. */
const FIRST_UNSETTLED_VERSION = 16;
/** Builds with the rate limiter give it the next free type byte. */
const GCRA_CODES: Readonly<Record<number, number>> = { 14: 29, 16: 33 };

/** Like servers, it takes RDB types that are newer than the header. */
export function rdbTypesByCode(version: number): (RdbTypeDefinition | undefined)[] {
  const table: (RdbTypeDefinition | undefined)[] = new Array(256).fill(undefined);
  const isValkey = dialectOf(version) === 'valkey';
  for (const candidate of RDB_TYPES.filter((known) => !isVendorOnly(known))) {
    const isSameDialect = dialectOf(candidate.since) === dialectOf(version);
    const isSettled = isValkey || candidate.since < FIRST_UNSETTLED_VERSION || candidate.since <= version;
    if (candidate.code <= LAST_COMMON_CODE || (isSameDialect && isSettled)) table[candidate.code] = candidate;
  }
  if (version in GCRA_CODES) table[GCRA_CODES[version]] = RDB_TYPE_GCRA;
  if (version === KEYDB_VERSION) table[RDB_TYPE_KEYDB_CRON.code] = RDB_TYPE_KEYDB_CRON;
  return table;
}

/** Whether a server that writes RDB `version` knows the RDB type. */
export function versionHas(version: number, rdbType: RdbType): boolean {
  return (rdbType === RDB_TYPE_GCRA && version in GCRA_CODES) || isInVersion(rdbType, version);
}

/** The type byte under a header's version. */
export function codeOf(rdbType: RdbType, version: number): number {
  return (rdbType === RDB_TYPE_GCRA && GCRA_CODES[version]) || rdbType.code;
}

/** The RDB type that the value must keep wherever it is written, if it cannot be encoded afresh. */
export function fixedRdbTypeOf({ type, encoded }: Value): RdbType | undefined {
  return encoded && (encoded.rdbType.mustBeCopied || !coreOf(type).createEncoder) ? encoded.rdbType : undefined;
}
