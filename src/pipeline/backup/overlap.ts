// Finds the keys that two shards both have.

import { DamageError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import { KeyFingerprints } from '../../formats/entry-checker.js';
import { keySlot } from '../../hashing/crc16.js';
import { suspectId } from '../../hashing/duplicate-finder.js';
import { Fingerprint } from '../../hashing/hash.js';
import { type Dataset, drain, type FilterSubject, filterKeys, forEachEntry } from '../../model/dataset.js';
import { joinDatasets } from './joined-shards.js';

interface ShardData {
  name: string;
  dataset: Dataset;
}

/** The keys that several shards have. */
export interface Overlap {
  keys: number;
  /** One of them, and two shards that have it. */
  db: number;
  key: Buffer;
  shards: [string, string];
}

export function describeOverlap({ keys, db, key, shards: [first, second] }: Overlap): string {
  const which = `"${printable(key, 60)}" of database ${db}, in ${first} and ${second}`;
  return keys === 1 ? `a key is in two shards: ${which}` : `${keys} keys are in two shards, such as ${which}`;
}

const nameOf = ({ db, key }: FilterSubject): string => `${db} ${key.toLatin1()}`;

/** The indexes of the shards that have each key whose fingerprint is among the suspects. */
function holdersOf(shards: readonly ShardData[], suspects: ReadonlySet<bigint>): Map<string, number[]> {
  const holders = new Map<string, number[]>();
  const fingerprint = new Fingerprint();
  for (const [index, { dataset }] of shards.entries()) {
    forEachEntry(dataset, (entry) => {
      const { high, low } = fingerprint.ofKey(entry.db, entry.key);
      if (!suspects.has(suspectId(high, low))) return;
      const name = nameOf(entry);
      const earlier = holders.get(name) ?? [];
      if (!earlier.includes(index)) holders.set(name, [...earlier, index]);
    });
  }
  return holders;
}

/**
 * Makes a pass over each shard, and returns views of them in which a key that several have is left only to the owner of
 * its slot. That is the copy that clients saw. Throws if that shard is unknown, or is not one of them.
 */
export function withoutOverlap(
  shards: readonly ShardData[],
  owners: readonly (string | undefined)[],
  budget: number,
): { datasets: Dataset[]; overlap: Overlap | undefined } {
  const names = new KeyFingerprints(budget);
  const { entries } = joinDatasets(
    shards.map(({ dataset }) => dataset),
    shards[0].dataset.extras,
  );
  drain(entries(), names);
  const suspects = names.suspects(entries);
  const keepers = new Map<string, number>();
  let overlap: Overlap | undefined;
  for (const [name, holders] of suspects ? holdersOf(shards, suspects) : []) {
    if (holders.length < 2) continue;
    const [db, key] = [Number.parseInt(name, 10), Buffer.from(name.slice(name.indexOf(' ') + 1), 'latin1')];
    const [first, second] = holders.map((index) => shards[index].name);
    const owner = owners[keySlot(Slice.of(key))];
    const keeper = holders.find((index) => shards[index].name === owner);
    if (keeper === undefined) {
      const hint = 'Name the shards one by one, as in `redis-tool convert A B --on-conflict first -o OUT`.';
      throw new DamageError(`the key is in two shards, ${first} and ${second}`, { db, key, hint });
    }
    keepers.set(name, keeper);
    overlap ??= { keys: 0, db, key, shards: [first, second] };
    overlap.keys++;
  }
  const datasets = shards.map(({ dataset }, index) =>
    overlap ? filterKeys(dataset, (subject) => (keepers.get(nameOf(subject)) ?? index) === index) : dataset,
  );
  return { datasets, overlap };
}
