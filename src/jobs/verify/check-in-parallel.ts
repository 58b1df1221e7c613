// Verifies a large snapshot on two threads. Both pass over the whole file, which is divided into stripes. The first to
// reach a stripe checks the keys that begin there, and the other skips them, which is several times faster. So both
// stay busy, however the work is spread.

import { ToolError, type Warn } from '../../base/errors.js';
import type { Stripe } from '../../formats/rdb/records.js';
import { buffersOf, type RowTable } from '../../hashing/partitioned-rows.js';
import { type Input, type SharedInput, sharedInput } from '../../io/input/input.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { isWorthWorker } from '../../runtime/workers.js';
import { alongside } from '../common/alongside.js';
import { checkEntries, checkSnapshot, concludeCheck } from './check-snapshot.js';

declare module '../common/alongside.js' {
  interface Tasks {
    checkSharedStripes: typeof checkSharedStripes;
  }
}

const STRIPE_SIZE = 2 ** 20;

interface CheckedSnapshot {
  /** It has been read to its end. */
  dataset: SnapshotDataset;
  keys: number;
}

interface SharedCheck {
  input: SharedInput;
  /** For each stripe, 1 once a thread has taken it. */
  claims: Uint8Array;
}

interface CheckedStripes {
  keys: number;
  highestDb: number;
  names: RowTable;
  warnings: Set<string>;
  transfer: ArrayBuffer[];
}

/**
 * Returns a function that gives the stripe at an offset. A stripe `isWanted` only by the first thread to ask for it.
 */
function stripeClaimer(claims: Uint8Array): (offset: number) => Stripe {
  let latest: Stripe = { end: 0, isWanted: false };
  return (offset) => {
    if (offset < latest.end) return latest;
    const index = Math.floor(offset / STRIPE_SIZE);
    latest = { end: (index + 1) * STRIPE_SIZE, isWanted: Atomics.exchange(claims, index, 1) === 0 };
    return latest;
  };
}

export function checkSharedStripes({ input, claims }: SharedCheck): CheckedStripes {
  const warnings = new Set<string>();
  const warn: Warn = (warning) => warnings.add(warning);
  const dataset = new SnapshotDataset(sharedInput(input), warn);
  dataset.hooks = { stripeAt: stripeClaimer(claims), trustsChecksum: true };
  const { keys, highestDb, names } = checkEntries(dataset, warn);
  const table = names.finder.handOver();
  return { keys, highestDb, names: table, warnings, transfer: buffersOf(table) };
}

async function checkInStripes(input: Input, shared: SharedInput, warn: Warn): Promise<CheckedSnapshot | undefined> {
  // A file that is cut off may be asked for the stripe at its very end.
  const claims = new Uint8Array(new SharedArrayBuffer(Math.floor(input.size / STRIPE_SIZE) + 1));
  const warnings = new Set<string>();
  const collect: Warn = (warning) => warnings.add(warning);
  const dataset = new SnapshotDataset(input, collect);
  dataset.hooks = { stripeAt: stripeClaimer(claims) };
  const request = { input: shared, claims };
  const [ours, theirs] = await alongside('checkSharedStripes', request, () => checkEntries(dataset, collect));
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
  // Two threads hold all the fingerprints, which can take as many bytes as the file.
  const shared = !input.stream && isWorthWorker(input.size) && input.size <= input.budget ? input.share() : undefined;
  try {
    const checked = shared && (await checkInStripes(input, shared, warn));
    if (checked) return checked;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
  }
  const dataset = new SnapshotDataset(input, warn);
  return { dataset, keys: checkSnapshot(dataset, input, warn) };
}
