// Digests a large snapshot on two threads, in stripes. The hashes of keys are XORed, so it matters not who takes which.

import { ToolError, type Warn } from '../../base/errors.js';
import { DatabaseSums } from '../../formats/digest.js';
import { CheckingCursor, KeyFingerprints, refuseRepeatedKeys } from '../../formats/entry-checker.js';
import { buffersOf, type RowTable } from '../../hashing/partitioned-rows.js';
import { type Input, sharedInput } from '../../io/input/input.js';
import { drain } from '../../model/dataset.js';
import { alongside } from '../../pipeline/alongside.js';
import { checkLibraries } from '../../pipeline/check-libraries.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { MAX_HOLES } from '../../types/array/compare.js';
import { type SharedStripes, shareInStripes, stripeClaimer } from '../common/stripes.js';

declare module '../../pipeline/alongside.js' {
  interface Tasks {
    digestSharedStripes: typeof digestSharedStripes;
  }
}

interface DigestedStripes {
  sums: [db: number, words: Int32Array][];
  padding: number;
  names: RowTable;
  warnings: Set<string>;
  transfer: ArrayBuffer[];
}

/** One thread's share. */
class StripeDigest {
  readonly warnings = new Set<string>();
  readonly names = new KeyFingerprints();
  readonly sums = new DatabaseSums();
  readonly dataset: SnapshotDataset;

  constructor(input: Input, hooks: SnapshotDataset['hooks']) {
    const warn: Warn = (warning) => this.warnings.add(warning);
    this.dataset = new SnapshotDataset(input, warn);
    this.dataset.hooks = hooks;
    drain(new CheckingCursor(this.dataset.entries(), warn, this.names), this.sums);
    this.dataset.hooks = {};
  }
}

export function digestSharedStripes(shared: SharedStripes): DigestedStripes {
  const hooks = { stripeAt: stripeClaimer(shared), trustsChecksum: true };
  const { sums, names, warnings } = new StripeDigest(sharedInput(shared.input), hooks);
  const table = names.finder.handOver();
  return {
    sums: Array.from(sums.byDatabase, ([db, { words }]) => [db, words]),
    padding: sums.digester.padding,
    names: table,
    warnings,
    transfer: buffersOf(table),
  };
}

async function digestInStripes(input: Input, shared: SharedStripes, warn: Warn): Promise<string | undefined> {
  const [{ dataset, sums, names, warnings }, theirs] = await alongside(
    'digestSharedStripes',
    shared,
    () => new StripeDigest(input, { stripeAt: stripeClaimer(shared) }),
  );
  if (!theirs || sums.digester.padding + theirs.padding > MAX_HOLES) return undefined;
  await checkLibraries(dataset.extras, input.name);
  refuseRepeatedKeys(() => dataset.entries(), names.finder.finish(theirs.names), input.name);
  for (const warning of [...new Set([...warnings, ...theirs.warnings])].sort()) warn(warning);
  for (const [db, words] of theirs.sums) sums.of(db).xorWords(words);
  return sums.finish();
}

/** Undefined if the snapshot is small, or either thread meets a fault. A pass on one thread then reports the first. */
export async function digestInParallel(input: Input, warn: Warn): Promise<string | undefined> {
  const shared = shareInStripes(input);
  try {
    return shared && (await digestInStripes(input, shared, warn));
  } catch (error) {
    if (error instanceof ToolError) return undefined;
    throw error;
  }
}
