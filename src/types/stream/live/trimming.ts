import { compareIds, type StreamId, ZERO_ID } from '../state.js';
import { EntryCursor } from './entry-cursor.js';
import type { StreamNode } from './node.js';
import type { ReferencePolicy, Stream } from './stream.js';

export interface Trim {
  /** The greatest length, or the least ID, to keep. */
  threshold: number | StreamId;
  /** Whether to spare a node that cannot go whole. Only `keepref` does: the other policies look at each entry anyway. */
  approximate: boolean;
  /** No node is begun that could bring the entries removed above this. */
  limit: number;
  policy: ReferencePolicy;
}

export interface Trimmed {
  count: number;
  /** The last entry that was removed on its own, rather than with its whole node. */
  lastId: StreamId;
}

function isWhollyDue(stream: Stream, node: StreamNode, threshold: Trim['threshold']): boolean {
  if (typeof threshold === 'number') return stream.length - node.liveCount >= threshold;
  const last = new EntryCursor(node, 'end');
  return last.stepBack() && compareIds(last, threshold) < 0;
}

function trimWithin(stream: Stream, node: StreamNode, { threshold, policy }: Trim, trimmed: Trimmed): void {
  let count = 0;
  for (const entry = new EntryCursor(node); entry.next(); ) {
    if (typeof threshold === 'number' ? stream.length - count <= threshold : compareIds(entry, threshold) >= 0) break;
    if (!stream.clearForDeletion(entry, policy)) continue;
    entry.markDeleted();
    trimmed.lastId = entry.id;
    count++;
  }
  stream.entries.countDeleted(node, count);
}

/** Removes the oldest entries. */
export function trimStream(stream: Stream, trim: Trim): Trimmed {
  const { entries, length } = stream;
  const { threshold, policy } = trim;
  const trimmed: Trimmed = { count: 0, lastId: ZERO_ID };
  for (let node = entries.nodes.first; node; node = entries.nodes.after(node.baseId)) {
    if (typeof threshold === 'number' && stream.length <= threshold) break;
    if (length - stream.length + node.liveCount > trim.limit) break;
    const isDue = isWhollyDue(stream, node, threshold);
    if (policy !== 'keepref' || !(isDue || trim.approximate)) trimWithin(stream, node, trim, trimmed);
    if (!isDue) break;
    if (policy === 'keepref' || node.liveCount === 0) entries.removeNode(node);
  }
  trimmed.count = length - stream.length;
  if (trimmed.count > 0) stream.refreshFirstId();
  return trimmed;
}
