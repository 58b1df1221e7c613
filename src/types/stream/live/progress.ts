// How far a group has read, counted in entries. A deletion ahead of the group makes that impossible to tell.

import { add, type Int64 } from '../../../base/numbers/integers.js';
import { BEHAVIOUR } from '../../../engine/behaviours.js';
import type { EngineState } from '../../../engine/engine-state.js';
import { compareIds, type StreamId } from '../state.js';
import { type Group, UNKNOWN } from './group.js';
import { isZeroId } from './ids.js';
import type { Stream } from './stream.js';

/**
 * Servers have mended their counting in two steps. `deletions` sees those just before a stream's first entry, and
 * `trims` also gives a lag for a group that has fallen behind that entry.
 */
export type Counting = 'original' | 'deletions' | 'trims';

function hasGapFrom({ length, firstId, maxDeletedId }: Stream, id: StreamId, counting: Counting): boolean {
  if (length === 0 || isZeroId(maxDeletedId)) return false;
  return (counting !== 'original' || compareIds(maxDeletedId, firstId) >= 0) && compareIds(maxDeletedId, id) >= 0;
}

/** How many entries were ever added up to this ID. That is known only at the two ends of the stream. */
function entriesUpTo(stream: Stream, id: StreamId, counting: Counting): Int64 {
  const { entriesAdded, length, firstId, maxDeletedId } = stream;
  const toLast = compareIds(id, stream.lastId);
  if (entriesAdded === 0 || (toLast <= 0 && length === 0)) return entriesAdded;
  if (counting !== 'original' && !isZeroId(id) && compareIds(id, maxDeletedId) < 0) return UNKNOWN;
  if (toLast === 0) return entriesAdded;
  const toFirst = compareIds(id, firstId);
  if (toLast > 0 || toFirst > 0 || hasGapFrom(stream, firstId, counting)) return UNKNOWN;
  return add(entriesAdded, (toFirst === 0 ? 1 : 0) - length);
}

/** Moves the group on to the next entry that it has not read. */
export function advanceGroup(stream: Stream, group: Group, id: StreamId, counting: Counting): void {
  const mayHaveSkipped =
    counting === 'original'
      ? hasGapFrom(stream, id, counting)
      : compareIds(group.lastId, stream.firstId) < 0 || hasGapFrom(stream, group.lastId, counting);
  if (group.entriesRead !== UNKNOWN && !mayHaveSkipped) group.entriesRead = add(group.entriesRead, 1);
  else if (stream.entriesAdded !== 0) group.entriesRead = entriesUpTo(stream, id, counting);
  group.lastId = id;
}

/** How many entries the group has yet to read, if that can be told. */
export function lagOf(stream: Stream, { entriesRead, lastId }: Group, counting: Counting): Int64 | undefined {
  const { entriesAdded, length, firstId, maxDeletedId } = stream;
  if (entriesAdded === 0) return 0;
  const isAllUnread = length === 0 || (compareIds(lastId, firstId) < 0 && compareIds(maxDeletedId, firstId) < 0);
  if (counting === 'trims' && isAllUnread) return length;
  const isCounted = entriesRead !== UNKNOWN && !hasGapFrom(stream, lastId, counting);
  const read = isCounted ? entriesRead : entriesUpTo(stream, lastId, counting);
  return read === UNKNOWN ? undefined : add(entriesAdded, -read);
}

/** A log holds XREADGROUP only within the scripts of old servers, so a replay counts in the original way. */
export function countingOf(engine: EngineState): Counting {
  if (!engine.behaves(BEHAVIOUR.valkeyStreams)) return engine.clock.replaying ? 'original' : 'trims';
  return engine.behaves(BEHAVIOUR.mendedValkeyStreams) ? 'deletions' : 'original';
}
