// Fingerprints the keys of both sides of a comparison: two large snapshots on a core each.

import { Fingerprint } from '../../bytes/hash.js';
import { buffersOf } from '../../bytes/partitioned-rows.js';
import { isWorthSecondCore } from '../../bytes/threads/spare-core.js';
import type { Warn } from '../../errors.js';
import { type Dataset, forEachEntry } from '../../model/dataset.js';
import { type SharedInput, sharedInput } from '../../sources/files/input.js';
import type { Data } from '../../sources/open-data.js';
import { SnapshotDataset } from '../../sources/snapshot-dataset.js';
import { warnerFor } from '../../sources/source.js';
import { ContentHasher } from '../content-hash.js';
import { alongside } from '../second-core/second-core.js';
import { PrintCollector, type PrintTable } from './key-prints.js';
import type { Rules } from './rules.js';

export interface PrintRules extends Rules {
  /** Whether both sides store values alike, so that the stored bytes can be hashed in place of the content. */
  sharesEncodings: boolean;
}

interface SharedPrints {
  table: PrintTable;
  warnings: Set<string>;
  definitions: number;
  transfer: ArrayBuffer[];
}

/** Values whose bytes stay the same from save to save unless they change. */
const STABLE_ENCODINGS = new Set(['lzf', 'listpack', 'ziplist', 'intset']);

function printKeys(dataset: Dataset, { scope, expiryTolerance, sharesEncodings }: PrintRules): PrintTable {
  const collector = new PrintCollector();
  const hasher = new ContentHasher(scope);
  const name = new Fingerprint();
  forEachEntry(dataset, (entry) => {
    const { encoded } = entry.value;
    if (expiryTolerance === Infinity) entry.expireAt = undefined;
    name.reset().word(entry.db).bytes(entry.key).finish();
    const isStable = sharesEncodings && encoded && STABLE_ENCODINGS.has(encoded.storedAs);
    collector.add(name, isStable ? hasher.hashStored(entry, encoded) : hasher.hash(entry), entry.db, entry.locator);
  });
  return collector.table;
}

export function printSharedSide({ input, rules }: { input: SharedInput; rules: PrintRules }): SharedPrints {
  const warnings = new Set<string>();
  const dataset = new SnapshotDataset(sharedInput(input), (warning) => warnings.add(warning));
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
  const input = isWorthSecondCore(source.parts[0].size) ? source.parts[0].share() : undefined;
  const printA = (): PrintTable => printKeys(a.dataset, rules);
  if (!input || !(dataset instanceof SnapshotDataset)) return [printA(), printKeys(dataset, rules)];
  const [first, second] = await alongside('printSharedSide', { input, rules }, printA);
  // This thread has read B only as far as its first key, which is not enough if a library or a template comes later.
  if (second?.definitions !== dataset.definitions) return [first, printKeys(dataset, rules)];
  for (const warning of second.warnings) warnerFor(source, onWarning)(warning);
  return [first, second.table];
}
