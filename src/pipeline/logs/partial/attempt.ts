// What the ways of replaying a log have in common.

import { ToolError } from '../../../base/errors.js';
import type { Engine } from '../../../engine/engine.js';
import type { DatabaseSize, Dataset } from '../../../model/dataset.js';
import type { Target } from '../../../model/target.js';
import type { LogFacts, ReplayOptions } from '../replay.js';

/** Scripts can reach a further key in each attempt, as they follow names that other keys hold. */
export const MAX_ATTEMPTS = 8;

export interface Replayed {
  dataset: Dataset;
  log: LogFacts;
  /** The engine that holds all of `dataset`, if one does. */
  engine: Engine | undefined;
  sizeOf(db: number): DatabaseSize;
  /** The servers in whose encodings its values are, if that is not just the log's writer. */
  allWriters?: readonly Target[];
}

export function sumOfSizes(a: DatabaseSize | undefined, b: DatabaseSize | undefined): DatabaseSize {
  return { keys: (a?.keys ?? 0) + (b?.keys ?? 0), expiring: (a?.expiring ?? 0) + (b?.expiring ?? 0) };
}

/**
 * Runs one attempt at a replay, and holds back its warnings, which would be wrong or repeated if it is given up. It
 * gives up by returning undefined, or by throwing anything but a ToolError.
 */
export function withWarningsIfKept<T>(options: ReplayOptions, attempt: (options: ReplayOptions) => T): T {
  let held: string[] | undefined = [];
  function release(): void {
    for (const message of held ?? []) options.warn(message);
    held = undefined;
  }
  try {
    const result = attempt({ ...options, warn: (message) => (held ? void held.push(message) : options.warn(message)) });
    if (result !== undefined) release();
    return result;
  } catch (error) {
    if (error instanceof ToolError) release();
    throw error;
  }
}
