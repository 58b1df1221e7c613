// Fingerprints the keys of both sides of a comparison: two large snapshots on a core each.

import type { Warn } from '../../base/errors.js';
import { buffersOf } from '../../hashing/partitioned-rows.js';
import { type SharedInput, sharedInput } from '../../io/input/input.js';
import { warnerFor } from '../../io/input/source.js';
import { alongside } from '../../pipeline/alongside.js';
import type { Data } from '../../pipeline/open-data.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { isWorthWorker } from '../../runtime/workers.js';
import { type FingerprintRules, fingerprintKeys } from './key-fingerprinter.js';
import type { FingerprintTable } from './key-fingerprints.js';

declare module '../../pipeline/alongside.js' {
  interface Tasks {
    fingerprintSharedSide: typeof fingerprintSharedSide;
  }
}

interface SharedFingerprints {
  table: FingerprintTable;
  warnings: Set<string>;
  definitions: number;
  transfer: ArrayBuffer[];
}

export function fingerprintSharedSide({
  input,
  rules,
}: {
  input: SharedInput;
  rules: FingerprintRules;
}): SharedFingerprints {
  const warnings = new Set<string>();
  const dataset = new SnapshotDataset(sharedInput(input), (warning) => warnings.add(warning));
  dataset.checks = { repeatedKeys: false };
  const table = fingerprintKeys(dataset, rules);
  return { table, warnings, definitions: dataset.definitions, transfer: buffersOf(table.rows) };
}

export async function fingerprintSides(
  a: Data,
  b: Data,
  rules: FingerprintRules,
  onWarning: Warn | undefined,
): Promise<[FingerprintTable, FingerprintTable]> {
  const { dataset, source } = b;
  // Matching the sides finds a repeated key.
  for (const side of [a.dataset, dataset]) if (side instanceof SnapshotDataset) side.skipRepeatedKeyCheck();
  const input = isWorthWorker(source.parts[0].size) ? source.parts[0].share() : undefined;
  const printA = (): FingerprintTable => fingerprintKeys(a.dataset, rules);
  if (!input || !(dataset instanceof SnapshotDataset)) return [printA(), fingerprintKeys(dataset, rules)];
  const [first, second] = await alongside('fingerprintSharedSide', { input, rules }, printA);
  // This thread has read B only as far as its first key, which is not enough if a library or a template comes later.
  if (second?.definitions !== dataset.definitions) return [first, fingerprintKeys(dataset, rules)];
  dataset.endChecks();
  for (const warning of second.warnings) warnerFor(source, onWarning)(warning);
  return [first, second.table];
}
