// Fingerprints the keys of both sides of a comparison: two large snapshots on a core each.

import { Fingerprint, type Print } from '../../bytes/hash.js';
import { buffersOf } from '../../bytes/partitioned-rows.js';
import type { Slice } from '../../bytes/slice.js';
import { isWorthSecondCore } from '../../bytes/threads/spare-core.js';
import type { Warn } from '../../errors.js';
import { StreamEntryVisitor } from '../../formats/packed/stream-node.js';
import { MAX_HELD_SIZE } from '../../formats/rdb/rdb-value.js';
import { type Dataset, forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import type { EncodedValue } from '../../model/value.js';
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

type Side = 0 | 1;

/** Whether a value's bytes stay the same from save to save unless it changes. */
function isStable({ storedAs }: EncodedValue): boolean {
  if (storedAs === 'listpack' || storedAs === 'lzf' || storedAs === 'quicklist') return true;
  return storedAs === 'intset' || storedAs === 'stream' || storedAs === 'ziplist';
}

/** It depends on the key alone, so that the same side reports a fault on every run. */
function checkingSide({ bytes, start, end }: Slice): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum ^= bytes[at];
  return sum & 1;
}

/** Has a stream's nodes taken apart, which checks them. */
class NodeOpener extends StreamEntryVisitor {
  override readonly onlyLooks = true;

  override streamEntry(): void {}
}

const nodeOpener = new NodeOpener();

/**
 * Bytes that both sides have need to be checked on only one, so the sides share that work.
 * Any other value is opened anyway, when its change is weighed.
 */
function printStored(hasher: ContentHasher, entry: Entry, encoded: EncodedValue, side: Side): Print {
  const stored = encoded.holdUnopened();
  entry.value = stored;
  if (stored.size > MAX_HELD_SIZE) return hasher.hash(entry);
  if (checkingSide(entry.key) === side) {
    if (stored.type === 'stream') stored.visit(nodeOpener);
    else stored.skim();
  }
  return hasher.hashStored(entry, stored);
}

function printKeys(dataset: Dataset, side: Side, { scope, expiryTolerance, sharesEncodings }: PrintRules): PrintTable {
  const collector = new PrintCollector();
  const hasher = new ContentHasher(scope);
  const name = new Fingerprint();
  forEachEntry(dataset, (entry) => {
    const { encoded } = entry.value;
    if (expiryTolerance === Infinity) entry.expireAt = undefined;
    name.reset().word(entry.db).bytes(entry.key).finish();
    const isStored = sharesEncodings && encoded && isStable(encoded);
    const content = isStored ? printStored(hasher, entry, encoded, side) : hasher.hash(entry);
    collector.add(name, content, entry.db, entry.locator);
  });
  return collector.table;
}

export function printSharedSide({ input, rules }: { input: SharedInput; rules: PrintRules }): SharedPrints {
  const warnings = new Set<string>();
  const dataset = new SnapshotDataset(sharedInput(input), (warning) => warnings.add(warning));
  const table = printKeys(dataset, 1, rules);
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
  const printA = (): PrintTable => printKeys(a.dataset, 0, rules);
  if (!input || !(dataset instanceof SnapshotDataset)) return [printA(), printKeys(dataset, 1, rules)];
  const [first, second] = await alongside('printSharedSide', { input, rules }, printA);
  // This thread has read B only as far as its first key, which is not enough if a library or a template comes later.
  if (second?.definitions !== dataset.definitions) return [first, printKeys(dataset, 1, rules)];
  for (const warning of second.warnings) warnerFor(source, onWarning)(warning);
  return [first, second.table];
}
