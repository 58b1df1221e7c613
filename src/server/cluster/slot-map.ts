import { UsageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import type { Engine } from '../../engine/engine.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { keySlot, SLOT_COUNT } from '../../hashing/crc16.js';
import type { SlotRange } from '../../model/shards.js';

export interface ShardData {
  name: string;
  engine: Engine;
}

const NOBODY = -1;

function claimSlots(owners: Int16Array, shards: readonly ShardData[], index: number): void {
  const { name: file, engine } = shards[index];
  const stray = engine.databases().find((db) => db.index !== 0);
  if (stray) {
    const hint = 'Add --db 0 to leave the other databases out.';
    throw new UsageError(`a cluster has only database 0, and there are keys in database ${stray.index}`, {
      file,
      hint,
    });
  }
  const { keys } = engine.database(0);
  const key = new Slice();
  for (let row = keys.nextRow(0); row !== NO_ROW; row = keys.nextRow(row + 1)) {
    const slot = keySlot(keys.key(row, key));
    if (owners[slot] !== NOBODY && owners[slot] !== index) {
      throw new UsageError(`slot ${slot} has keys both here and in ${shards[owners[slot]].name}`, {
        file,
        key: key.toBuffer(),
        hint: 'Divide the keys with `redis-tool split SOURCE... --shards N -o DIR`, or leave out --cluster.',
      });
    }
    owners[slot] = index;
  }
}

/** Which shard has each slot. A slot without keys goes with the nearest lower one that has some, or else the lowest. */
export class SlotMap {
  private readonly owners = new Int16Array(SLOT_COUNT).fill(NOBODY);

  constructor(shards: readonly ShardData[]) {
    const { owners } = this;
    for (const index of shards.keys()) claimSlots(owners, shards, index);
    let owner = owners.find((candidate) => candidate !== NOBODY);
    for (let slot = 0; slot < SLOT_COUNT; slot++) {
      if (owners[slot] !== NOBODY) owner = owners[slot];
      // With no key anywhere, all get an equal share.
      else owners[slot] = owner ?? Math.floor((slot * shards.length) / SLOT_COUNT);
    }
  }

  ownerOf(slot: number): number {
    return this.owners[slot];
  }

  rangesOf(shard: number): SlotRange[] {
    const ranges: SlotRange[] = [];
    for (let slot = this.owners.indexOf(shard); slot >= 0; slot = this.owners.indexOf(shard, slot + 1)) {
      const last = ranges.at(-1);
      if (last?.[1] === slot - 1) last[1] = slot;
      else ranges.push([slot, slot]);
    }
    return ranges;
  }
}
