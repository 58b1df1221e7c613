import { ToolError, type Warn } from '../base/errors.js';
import type { ByteSink } from '../cursors/byte-writer.js';
import { LAST_COMMON_VERSION } from '../encoding/rdb/constants.js';
import { RdbWriter } from '../formats/rdb/rdb-writer.js';
import { type SnapshotFacts, savedAt, writerOf } from '../formats/rdb/snapshot-facts.js';
import { keySlot, SLOT_COUNT } from '../hashing/crc16.js';
import { type Dataset, forEachEntry } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';
import { libraryName } from '../model/library.js';
import type { SlotRange } from '../model/shards.js';
import { newestOf, type Target, targetName } from '../model/target.js';
import { auxContent } from '../types/modules/aux-items.js';

interface ShardSnapshot {
  dataset: Dataset & { facts: SnapshotFacts };
  slots: readonly SlotRange[];
}

/** A key in a shard that does not own its slot, as in the middle of a migration. */
interface Stray {
  dataset: Dataset;
  db: number;
  locator: number;
}

const nameOf = ({ db, key }: Entry): string => `${db} ${key.toLatin1()}`;

function ownershipTest(slots: readonly SlotRange[]): (entry: Entry) => boolean {
  const isOwned = new Uint8Array(SLOT_COUNT);
  for (const [first, last] of slots) isOwned.fill(1, first, last + 1);
  return ({ key }) => isOwned[keySlot(key)] === 1;
}

function findStrays(shards: readonly ShardSnapshot[]): Map<string, Stray> {
  const strays = new Map<string, Stray>();
  for (const { dataset, slots } of shards) {
    const owns = ownershipTest(slots);
    forEachEntry(dataset, (entry) => {
      if (!owns(entry)) strays.set(nameOf(entry), { dataset, db: entry.db, locator: entry.locator });
    });
  }
  return strays;
}

/** Merges the shards' function libraries and module data. Each node has its own copy, and they should all be equal. */
export function sharedExtras(shards: readonly Dataset[], warn: Warn): Extras {
  const libraries = new Map<string | undefined, Buffer>();
  for (const code of shards.flatMap(({ extras }) => extras.functions)) {
    const name = libraryName(code);
    const earlier = libraries.get(name);
    if (!earlier) libraries.set(name, code);
    else if (!earlier.equals(code)) warn(`the shards differ in the library ${name}, and the first one's is kept`);
  }
  const { moduleAux } = shards[0].extras;
  const contentOf = ({ extras }: Dataset): Buffer => Buffer.concat(extras.moduleAux.map(auxContent));
  if (shards.some((shard) => !contentOf(shard).equals(contentOf(shards[0])))) {
    warn("only the first shard's module aux data is kept; each file of `pull --per-shard` has its own");
  }
  return { functions: [...libraries.values()], moduleAux };
}

/** The server to write the merged snapshot for: the newest, since the shards differ during an upgrade. */
export function commonTarget(writers: readonly Target[]): Target {
  const newest = newestOf(writers);
  const alien = writers.find(({ family, rdbVersion }) => family !== newest.family && rdbVersion > LAST_COMMON_VERSION);
  if (!alien) return newest;
  throw new ToolError(`the cluster mixes ${targetName(alien)} and ${targetName(newest)}, whose snapshots differ`, {
    hint: 'Pull with --per-shard, then merge the files with `convert FILE... --target SERVER`.',
  });
}

/** Writes the shards as one snapshot. If two have the same key, the slot owner's copy wins, as it does for clients. */
export function mergeShards(shards: readonly ShardSnapshot[], sink: ByteSink, warn: Warn): void {
  const strays = findStrays(shards);
  const extras = sharedExtras(
    shards.map(({ dataset }) => dataset),
    warn,
  );
  const writers = shards.map(({ dataset }) => writerOf(dataset.facts));
  const target = commonTarget(writers);
  const writer = new RdbWriter(sink, {
    target,
    keepEncodings: writers.every((other) => targetName(other) === targetName(target)),
    time: savedAt(shards[0].dataset.facts),
  });
  writer.begin(extras);
  for (const { dataset, slots } of shards) {
    const owns = ownershipTest(slots);
    forEachEntry(dataset, (entry) => {
      if (!owns(entry)) return;
      if (strays.size > 0) strays.delete(nameOf(entry));
      writer.write(entry);
    });
  }
  for (const { dataset, db, locator } of strays.values()) writer.write(dataset.entryAt(db, locator));
  writer.end(extras);
  if (strays.size > 0) warn(`keys on a node that does not own their slot, as in a migration, are kept: ${strays.size}`);
}
