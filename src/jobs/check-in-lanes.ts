// Two threads each pass over a large snapshot and check half of its keys, with their values. Which half follows from a
// key's bytes, so two copies of a key always meet in one thread.
import type { Slice } from '../bytes/slice.js';
import { ToolError, type Warn } from '../errors.js';
import { type Input, type SharedInput, sharedInput } from '../sources/files/input.js';
import { SnapshotDataset } from '../sources/snapshot-dataset.js';
import { checkSnapshot } from './check-snapshot.js';
import { alongside, isWorthSecondCore } from './second-core/second-core.js';

export interface CheckedSnapshot {
  /** It has been read to its end. */
  dataset: SnapshotDataset;
  keys: number;
}

/** Keys mostly differ at their end or in their middle. */
function laneOf({ bytes, start, end }: Slice): number {
  return start === end ? 0 : (bytes[end - 1] + (bytes[(start + end) >>> 1] >> 1) + end - start) & 1;
}

function checkLane(input: Input, lane: number | undefined, warn: Warn): CheckedSnapshot {
  const dataset = new SnapshotDataset(input, warn);
  if (lane !== undefined) dataset.hooks = { wants: (key) => laneOf(key) === lane, trustsChecksum: lane === 1 };
  return { dataset, keys: checkSnapshot(dataset, input.name, warn) };
}

export function checkSharedLane(shared: SharedInput): { keys: number; warnings: Set<string> } {
  const warnings = new Set<string>();
  return { keys: checkLane(sharedInput(shared), 1, (warning) => warnings.add(warning)).keys, warnings };
}

async function checkBothLanes(input: Input, shared: SharedInput, warn: Warn): Promise<CheckedSnapshot | undefined> {
  try {
    const [first, second] = await alongside('checkSharedLane', shared, () => checkLane(input, 0, warn));
    for (const warning of second?.warnings ?? []) warn(warning);
    return second && { dataset: first.dataset, keys: first.keys + second.keys };
  } catch (error) {
    if (error instanceof ToolError) return undefined;
    throw error;
  }
}

/** Like `checkSnapshot`. Where either thread meets a fault, one pass over all the keys finds the first. */
export async function checkInLanes(input: Input, warn: Warn): Promise<CheckedSnapshot> {
  const shared = isWorthSecondCore(input.size) ? input.share() : undefined;
  return (shared && (await checkBothLanes(input, shared, warn))) ?? checkLane(input, undefined, warn);
}
