// Fingerprints the keys of both sides of a comparison: two large snapshots on a core each.

import { buffersOf } from '../../bytes/partitioned-rows.js';
import { isWorthSecondCore } from '../../bytes/threads/spare-core.js';
import type { Warn } from '../../errors.js';
import { type SharedInput, sharedInput } from '../../sources/files/input.js';
import type { Data } from '../../sources/open-data.js';
import { SnapshotDataset } from '../../sources/snapshot-dataset.js';
import { warnerFor } from '../../sources/source.js';
import { alongside } from '../second-core/second-core.js';
import { type PrintRules, printKeys } from './key-printer.js';
import type { PrintTable } from './key-prints.js';

interface SharedPrints {
  table: PrintTable;
  warnings: Set<string>;
  definitions: number;
  transfer: ArrayBuffer[];
}

export function printSharedSide({ input, rules }: { input: SharedInput; rules: PrintRules }): SharedPrints {
  const warnings = new Set<string>();
  const dataset = new SnapshotDataset(sharedInput(input), (warning) => warnings.add(warning));
  dataset.checks = { repeatedKeys: false };
  const table = printKeys(dataset, rules);
  return { table, warnings, definitions: dataset.definitions, transfer: buffersOf(table.rows) };
}

export async function printSides(
  a: Data,
  b: Data,
  rules: PrintRules,
  onWarning: Warn | undefined,
): Promise<[PrintTable, PrintTable]> {
  const { dataset, source } = b;
  // Matching the sides finds a repeated key.
  for (const side of [a.dataset, dataset]) if (side instanceof SnapshotDataset) side.leaveRepeatedKeys();
  const input = isWorthSecondCore(source.parts[0].size) ? source.parts[0].share() : undefined;
  const printA = (): PrintTable => printKeys(a.dataset, rules);
  if (!input || !(dataset instanceof SnapshotDataset)) return [printA(), printKeys(dataset, rules)];
  const [first, second] = await alongside('printSharedSide', { input, rules }, printA);
  // This thread has read B only as far as its first key, which is not enough if a library or a template comes later.
  if (second?.definitions !== dataset.definitions) return [first, printKeys(dataset, rules)];
  dataset.endChecks();
  for (const warning of second.warnings) warnerFor(source, onWarning)(warning);
  return [first, second.table];
}
