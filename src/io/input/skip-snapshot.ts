import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import type { SnapshotFacts } from '../../formats/rdb/snapshot-facts.js';
import { drain } from '../../model/dataset.js';
import type { Extras } from '../../model/entry.js';
import { DEPTH } from '../../model/key-batch.js';
import type { Input } from './input.js';

interface SkippedSnapshot {
  /** The offset after its checksum. */
  end: number;
  facts: SnapshotFacts;
  extras: Extras;
  hasKeys: boolean;
  /** Whether Valkey has put commands among its keys. */
  hasUpdates: boolean;
}

/** Both recognising a log and surveying its commands need this pass. */
const skipped = new WeakMap<Input, SkippedSnapshot>();

function skip(input: Input): SkippedSnapshot {
  const reader = input.reader();
  let hasUpdates = false;
  const update = (): void => {
    hasUpdates = true;
  };
  const snapshot = RdbReader.open(reader, input.name, { update, trustsChecksum: true });
  const hasKeys = snapshot.next() !== undefined;
  drain(snapshot, { add(): void {}, addBatch(): void {} }, DEPTH.framing);
  return { end: reader.offset, facts: snapshot.facts, extras: snapshot.extras, hasKeys, hasUpdates };
}

/** Finds the end of the snapshot that an input begins with, and checks only as much as that takes. */
export function skipSnapshot(input: Input): SkippedSnapshot {
  const known = skipped.get(input) ?? skip(input);
  skipped.set(input, known);
  return known;
}
