// Checks a large snapshot's values on a worker, while the job copies them unopened.

import { DamageError, type Warn, warnOnce } from '../base/errors.js';
import { readThrough } from '../formats/dataset-writer.js';
import { type Input, type SharedInput, sharedInput } from '../io/input/input.js';
import { beginsWithSnapshot } from '../io/input/recognise.js';
import { isLog, type Source } from '../io/input/source.js';
import { DEPTH } from '../model/key-batch.js';
import { isWorthWorker } from '../runtime/workers.js';
import { alongside } from './alongside.js';
import type { JobReadOptions } from './open-data.js';
import { SnapshotDataset } from './snapshot-dataset.js';

declare module './alongside.js' {
  interface Tasks {
    checkSharedValues: typeof checkSharedValues;
  }
}

interface Request {
  shared: SharedInput;
  repeatedKeys: boolean;
}

/** Returns the warnings. The checksum is left to the pass that copies the keys. */
function checkValues(input: Input, repeatedKeys: boolean): string[] {
  const warnings = new Set<string>();
  const snapshot = new SnapshotDataset(
    input,
    (warning) => warnings.add(warning),
    () => {},
  );
  snapshot.hooks = { trustsChecksum: true };
  snapshot.checks = { repeatedKeys };
  readThrough(snapshot);
  return [...warnings];
}

export function checkSharedValues({ shared, repeatedKeys }: Request): string[] {
  return checkValues(sharedInput(shared), repeatedKeys);
}

/** Undefined where the job should make the checks itself. */
function share(input: Input): SharedInput | undefined {
  const shared = input.share();
  return shared && isWorthWorker(shared.size) && shared.size <= input.budget ? shared : undefined;
}

/**
 * The check counts only if `isNeeded` says so once `work` has ended. If either thread meets damage, the check is made
 * again on this one, so that the error names the value and not only the checksum.
 */
async function whileChecking<T>(
  input: Input,
  request: Request,
  { warn, isNeeded }: { warn: Warn; isNeeded(): boolean },
  work: () => T | Promise<T>,
): Promise<T> {
  const checkHere = (): string[] => checkValues(input, request.repeatedKeys);
  const [result, warnings] = await alongside('checkSharedValues', request, work).catch((error) => {
    if (isNeeded() && error instanceof DamageError) checkHere();
    throw error;
  });
  if (isNeeded()) for (const warning of warnings ?? checkHere()) warn(warning);
  return result;
}

/** Runs `work`, which makes the first pass over `snapshot`, and itself refuses repeated keys and invalid libraries. */
export async function whileCheckingValues<T>(snapshot: SnapshotDataset, work: () => T): Promise<T> {
  const { input, warn, checks } = snapshot;
  const shared = checks && share(input);
  snapshot.checks = checks && !shared ? { repeatedKeys: false } : undefined;
  if (!shared) return work();
  snapshot.depth = DEPTH.framing;
  return whileChecking(input, { shared, repeatedKeys: false }, { warn, isNeeded: () => true }, work);
}

/**
 * Runs `work`, which must read the source with the options that it is given. If that is a log with a large base, and
 * only the base's touched keys are loaded, nothing may be committed until this has resolved.
 */
export async function whileCheckingBase<T>(
  source: Source,
  options: JobReadOptions,
  work: (options: JobReadOptions) => Promise<T>,
): Promise<T> {
  const [base] = source.parts;
  const shared = !source.shards && isLog(source) && beginsWithSnapshot(base) && share(base);
  if (!shared) return work(options);
  const onWarning = warnOnce(options.onWarning);
  let isNeeded = false;
  function takeBaseCheck(): void {
    isNeeded = true;
  }
  const outcome = { warn: (warning: string) => onWarning(`${source.name}: ${warning}`), isNeeded: () => isNeeded };
  return whileChecking(base, { shared, repeatedKeys: true }, outcome, () =>
    work({ ...options, onWarning, takeBaseCheck }),
  );
}
