// Ways of choosing some members: by chance, and by a step of a scan.
import { Slice } from '../../base/slice.js';
import { type ScanOptions, scanRows } from '../../engine/scanning.js';
import { MemberTable } from './member-table.js';
import { type Members, NO_SLOT, randomBelow, type Slot } from './members.js';

/** Drawing until enough differ is quicker than a walk when no more than this share is wanted. */
const SPARSE_SHARE = 1 / 4;
/** Bounds the JavaScript set that remembers the draws. */
const MAX_DRAWS = 2 ** 20;

function drawDistinct(members: Members, count: number): Uint32Array {
  const drawn = new Set<Slot>();
  while (drawn.size < count) drawn.add(members.random());
  return Uint32Array.from(drawn).sort();
}

/** Takes each member with the chance that leaves every subset equally likely. */
function walkDistinct(members: Members, count: number): Uint32Array {
  const chosen = new Uint32Array(count);
  let unseen = members.length;
  for (let slot = members.first(), taken = 0; taken < count; slot = members.next(slot)) {
    if (randomBelow(unseen--) < count - taken) chosen[taken++] = slot;
  }
  return chosen;
}

/** The ascending slots of `count` different members, or of all if there are no more. */
export function distinctSlots(members: Members, count: number): Uint32Array {
  const isSparse = members instanceof MemberTable && count <= Math.min(members.length * SPARSE_SHARE, MAX_DRAWS);
  return isSparse ? drawDistinct(members, count) : walkDistinct(members, Math.min(count, members.length));
}

/** Draws slots independently, each in constant time. */
export function slotDrawer(members: Members): () => Slot {
  if (members instanceof MemberTable) return () => members.random();
  const slots = distinctSlots(members, members.length);
  return () => slots[randomBelow(slots.length)];
}

/** A value in one block is scanned in one step, whatever the cursor. */
export function scanSlots(members: Members, cursor: number, options: ScanOptions): { rows: Slot[]; cursor: number } {
  if (members instanceof MemberTable) return scanRows(members.dictionary, cursor, options);
  const rows: Slot[] = [];
  const member = new Slice();
  for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) {
    if (options.match?.matches(members.read(slot, member)) ?? true) rows.push(slot);
  }
  return { rows, cursor: 0 };
}
