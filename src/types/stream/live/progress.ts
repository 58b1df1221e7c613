// How far a group has read, counted in entries. A deletion ahead of the group makes that impossible to tell.
import { add, type Int64 } from '../../../base/numbers/integers.js';
import { compareIds, type StreamId } from '../state.js';
import { type Group, UNKNOWN } from './group.js';
import { isZeroId } from './ids.js';
import type { Stream } from './stream.js';

function hasGapFrom({ length, firstId, maxDeletedId }: Stream, id: StreamId): boolean {
  if (length === 0 || isZeroId(maxDeletedId)) return false;
  return compareIds(maxDeletedId, firstId) >= 0 && compareIds(maxDeletedId, id) >= 0;
}

/** How many entries were ever added up to this ID. That is known only at the two ends of the stream. */
function entriesUpTo(stream: Stream, id: StreamId): Int64 {
  const { entriesAdded, length, firstId } = stream;
  const toLast = compareIds(id, stream.lastId);
  if (entriesAdded === 0 || toLast === 0 || (toLast < 0 && length === 0)) return entriesAdded;
  const toFirst = compareIds(id, firstId);
  if (toLast > 0 || toFirst > 0 || hasGapFrom(stream, firstId)) return UNKNOWN;
  return add(entriesAdded, (toFirst === 0 ? 1 : 0) - length);
}

/** Moves the group on to the next entry that it has not read. */
export function advanceGroup(stream: Stream, group: Group, id: StreamId): void {
  if (group.entriesRead !== UNKNOWN && !hasGapFrom(stream, id)) group.entriesRead = add(group.entriesRead, 1);
  else if (stream.entriesAdded !== 0) group.entriesRead = entriesUpTo(stream, id);
  group.lastId = id;
}

/** How many entries the group has yet to read, if that can be told. */
export function lagOf(stream: Stream, { entriesRead, lastId }: Group): Int64 | undefined {
  if (stream.entriesAdded === 0) return 0;
  const read = entriesRead === UNKNOWN || hasGapFrom(stream, lastId) ? entriesUpTo(stream, lastId) : entriesRead;
  return read === UNKNOWN ? undefined : add(stream.entriesAdded, -read);
}
