import { ToolError } from '../../../base/errors.js';
import { RdbReader } from '../../../formats/rdb/rdb-reader.js';
import type { Input } from '../../../io/input/input.js';
import type { RecordPlace } from './record-trace.js';

export interface FoundRecord {
  place: RecordPlace;
  /** Where the snapshot ends, if that is not after the offset that was asked for. */
  snapshotEnd: number | undefined;
}

/** Steps over values to the last key, or damaged record, that begins at or before `offset`. The header must be valid. */
export function findRecord(input: Input, offset: number): FoundRecord {
  const reader = input.reader();
  const snapshot = RdbReader.open(reader, input.name, { update(): void {} });
  const { entry, facts, templates } = snapshot;
  let start = reader.offset;
  try {
    while (snapshot.next() && entry.locator < offset) start = entry.locator;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
  }
  const place = {
    input,
    offset: entry.locator <= offset ? entry.locator : start,
    rdbVersion: facts.rdbVersion,
    templates,
  };
  return { place, snapshotEnd: facts.checksum && reader.offset <= offset ? reader.offset : undefined };
}
