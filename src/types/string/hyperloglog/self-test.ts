import { Slice } from '../../../base/slice.js';
import { Database } from '../../../engine/database.js';
import { Store } from '../../../engine/storage/store.js';
import { DENSE_SIZE, readRegister, writeRegister } from './dense.js';
import { EMPTY_HYPERLOGLOG, HyperLogLog } from './hyperloglog.js';
import { REGISTER_BITS, REGISTER_COUNT } from './registers.js';

const STANDARD_ERROR = 1.04 / Math.sqrt(REGISTER_COUNT);
const TOLERATED_ERRORS = 6;
const MAX_ELEMENTS = 1e6;
/** This many elements fit the sparse encoding at its default limit. */
const SURELY_SPARSE = 1000;

/** Puts every rank in every register, beside neighbours that differ from it. */
function packingFault(): string | undefined {
  const packed = Buffer.alloc(DENSE_SIZE);
  const rankCount = 2 ** REGISTER_BITS;
  for (let round = 0; round < rankCount; round++) {
    const rankAt = (index: number): number => (index * 37 + round) % rankCount;
    for (let index = 0; index < REGISTER_COUNT; index++) writeRegister(packed, 0, index, rankAt(index));
    for (let index = 0; index < REGISTER_COUNT; index++) {
      const rank = readRegister(packed, 0, index);
      if (rank !== rankAt(index)) return `register ${index} holds ${rank} in place of ${rankAt(index)}`;
    }
  }
  return undefined;
}

/** Adds the same elements under both encodings, and compares their counts with the truth at each power of ten. */
function countingFault(): string | undefined {
  const db = new Database(0, new Store(), []);
  const create = (key: string): HyperLogLog => new HyperLogLog(db, db.setString(Slice.of(key), EMPTY_HYPERLOGLOG));
  const growing = create('growing');
  const dense = create('dense');
  dense.makeDense();
  const element = new Slice();
  for (let added = 0, target = 1; target <= MAX_ELEMENTS; target *= 10) {
    for (; added < target; added++) {
      growing.add(element.assignInteger(added));
      dense.add(element);
    }
    const count = dense.recount();
    if (target <= SURELY_SPARSE && growing.isDense) return `${target} elements left the sparse form`;
    if (growing.recount() !== count) return `the two forms count ${target} elements differently`;
    if (Math.abs(Number(count) - target) > TOLERATED_ERRORS * STANDARD_ERROR * target) {
      return `${target} elements were counted as ${count}`;
    }
  }
  return undefined;
}

/** Exercises the implementation, and describes the first fault found. */
export function selfTestFault(): string | undefined {
  return packingFault() ?? countingFault();
}
