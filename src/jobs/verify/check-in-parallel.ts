// Verifies a large snapshot on two threads, in stripes.

import { ToolError, type Warn } from '../../base/errors.js';
import { buffersOf, type RowTable } from '../../hashing/partitioned-rows.js';
import { type Input, sharedInput } from '../../io/input/input.js';
import { alongside } from '../../pipeline/alongside.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { type SharedStripes, shareInStripes, stripeClaimer } from '../common/stripes.js';
import { checkEntries, checkSnapshot, concludeCheck } from './check-snapshot.js';

declare module '../../pipeline/alongside.js' {
  interface Tasks {
    checkSharedStripes: typeof checkSharedStripes;
  }
}

interface CheckedSnapshot {
  /** It has been read to its end. */
  dataset: SnapshotDataset;
  keys: number;
}

interface CheckedStripes {
  keys: number;
  highestDb: number;
  names: RowTable;
  warnings: Set<string>;
  transfer: ArrayBuffer[];
}

export function checkSharedStripes(shared: SharedStripes): CheckedStripes {
  const warnings = new Set<string>();
  const warn: Warn = (warning) => warnings.add(warning);
  const dataset = new SnapshotDataset(sharedInput(shared.input), warn);
  dataset.hooks = { stripeAt: stripeClaimer(shared), trustsChecksum: true };
  const { keys, highestDb, names } = checkEntries(dataset, warn);
  const table = names.finder.handOver();
  return { keys, highestDb, names: table, warnings, transfer: buffersOf(table) };
}

async function checkInStripes(input: Input, shared: SharedStripes, warn: Warn): Promise<CheckedSnapshot | undefined> {
  const warnings = new Set<string>();
  const collect: Warn = (warning) => warnings.add(warning);
  const dataset = new SnapshotDataset(input, collect);
  dataset.hooks = { stripeAt: stripeClaimer(shared) };
  const [ours, theirs] = await alongside('checkSharedStripes', shared, () => checkEntries(dataset, collect));
  if (!theirs) return undefined;
  dataset.hooks = {};
  const highestDb = Math.max(ours.highestDb, theirs.highestDb);
  concludeCheck(dataset, { highestDb, suspects: ours.names.finder.finish(theirs.names) }, input.name, collect);
  // Sort the warnings, so that the output does not depend on which thread found which.
  for (const warning of [...new Set([...warnings, ...theirs.warnings])].sort()) warn(warning);
  return { dataset, keys: ours.keys + theirs.keys };
}

/** Like `checkSnapshot`. If either thread finds a fault, the main thread checks all keys again, to report the first. */
export async function checkInParallel(input: Input, warn: Warn): Promise<CheckedSnapshot> {
  const shared = shareInStripes(input);
  try {
    const checked = shared && (await checkInStripes(input, shared, warn));
    if (checked) return checked;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
  }
  const dataset = new SnapshotDataset(input, warn);
  return { dataset, keys: checkSnapshot(dataset, input, warn) };
}
