// Checks the snapshot that a large log begins with on a worker, while the main thread replays and writes.

import { DamageError, warnOnce } from '../../base/errors.js';
import { readThrough } from '../../formats/dataset-writer.js';
import { type Input, type SharedInput, sharedInput } from '../../io/input/input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { isLog, type Source } from '../../io/input/source.js';
import type { JobReadOptions } from '../../pipeline/open-data.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { isWorthWorker } from '../../runtime/workers.js';
import { alongside } from '../common/alongside.js';

declare module '../common/alongside.js' {
  interface Tasks {
    checkSharedBase: typeof checkSharedBase;
  }
}

/** Returns its warnings. The checksum is left to the pass that copies the keys. */
function checkBase(input: Input): string[] {
  const warnings = new Set<string>();
  const base = new SnapshotDataset(
    input,
    (warning) => warnings.add(warning),
    () => {},
  );
  base.hooks = { trustsChecksum: true };
  base.checks = { repeatedKeys: true };
  readThrough(base);
  return [...warnings];
}

export function checkSharedBase(shared: SharedInput): string[] {
  return checkBase(sharedInput(shared));
}

/** Undefined where the replay should check the base itself. */
function sharedBase(source: Source): SharedInput | undefined {
  const [base] = source.parts;
  if (source.shards || !isLog(source) || !beginsWithSnapshot(base)) return undefined;
  return isWorthWorker(base.size) && base.size <= base.budget ? base.share() : undefined;
}

/**
 * Runs `work`, which must read the source with the options that it is given. Nothing may be committed until this has
 * resolved. If either thread meets damage, the base is checked again here, so that the error is that of one thread.
 */
export async function whileCheckingBase<T>(
  source: Source,
  options: JobReadOptions,
  work: (options: JobReadOptions) => Promise<T>,
): Promise<T> {
  const shared = sharedBase(source);
  if (!shared) return work(options);
  const [base] = source.parts;
  const onWarning = warnOnce(options.onWarning);
  let isLeftToUs = false;
  function takeBaseCheck(): void {
    isLeftToUs = true;
  }
  const [result, warnings] = await alongside('checkSharedBase', shared, () =>
    work({ ...options, onWarning, takeBaseCheck }),
  ).catch((error) => {
    if (isLeftToUs && error instanceof DamageError) checkBase(base);
    throw error;
  });
  if (isLeftToUs) for (const warning of warnings ?? checkBase(base)) onWarning(`${source.name}: ${warning}`);
  return result;
}
