// Decides which database the keys after damage belong to, since the damage may have contained a SELECTDB. The evidence
// is the key counts in RESIZEDB records, and that databases come in ascending order.
import { bytesOf, type Section, type Segment } from './segment.js';

/** The database for the keys at the beginning of a segment. */
export interface Placement {
  db: number;
  isCertain: boolean;
  /** How many of its first keys exceed the database's stated count, and so are really the bytes of a value. */
  surplus: number;
  /** How many of its first keys may be the bytes of a value, the surplus included. */
  suspects: number;
  /** Whether the database has more keys than it states, even without the surplus. */
  overflows: boolean;
}

export interface Placements {
  /** One for each segment. */
  placements: Placement[];
  /** How many keys the file's counts announce, if every database's count was read. */
  statedKeys: number | undefined;
}

/** The smallest key record: a type byte, a name and a value. */
const MIN_KEY_SIZE = 4;

/** Averages and totals of the whole file. */
interface Sizes {
  meanKeySize: number;
  /** The most keys that all its gaps can have held. */
  maxLostKeys: number;
}

/** What follows a gap, up to the next SELECTDB. */
interface Sequel {
  keys: number;
  nextDb: number;
}

function sequelsOf(segments: readonly Segment[]): Sequel[] {
  const sequels: Sequel[] = [];
  let sequel: Sequel = { keys: 0, nextDb: Infinity };
  for (let index = segments.length - 1; index >= 0; index--) {
    const [first, second] = segments[index].sections;
    const keys = first?.keys ?? 0;
    sequel = second ? { keys, nextDb: second.db as number } : { ...sequel, keys: sequel.keys + keys };
    sequels[index] = sequel;
  }
  return sequels;
}

/**
 * Places a segment. `open` is the database before the gap, with its keys so far, and `lostBytes` the size of its gaps
 * through this one.
 */
function place(open: Section, lostBytes: number, segment: Segment, { keys, nextDb }: Sequel, sizes: Sizes): Placement {
  const { db = 0, statedKeys } = open;
  const unproven = Math.min(segment.unprovenKeys, segment.sections[0].keys);
  const placement = { db, isCertain: nextDb === db + 1, surplus: 0, suspects: unproven, overflows: false };
  if (statedKeys === undefined) return placement;
  const room = statedKeys - open.keys;
  const staysInDb = placement.isCertain || room * MIN_KEY_SIZE > lostBytes;
  // Each false key beyond the surplus must take the place of a real key that was lost.
  const suspects = Math.min(unproven, keys - room + sizes.maxLostKeys);
  if (keys < room || (keys === room && !segment.isUnfamiliar)) return { ...placement, isCertain: staysInDb, suspects };
  // The damage itself is in a key, which accounts for one of the stated keys.
  const surplus = keys - Math.max(room - 1, 0);
  const isExplained = surplus <= unproven;
  const mayHaveEnded = !staysInDb && (!isExplained || room <= (2 * lostBytes) / sizes.meanKeySize + 1);
  if (mayHaveEnded && !(isExplained && segment.isUnfamiliar && room > 1)) {
    return { ...placement, db: db + 1, isCertain: !isExplained && nextDb === db + 2 };
  }
  if (!isExplained) return { ...placement, overflows: true };
  return { ...placement, isCertain: staysInDb, surplus, suspects };
}

/** Assigns each segment's first keys to a database. `size` is that of the snapshot, gaps included. */
export function placeSegments(segments: readonly Segment[], size: number): Placements {
  const sequels = sequelsOf(segments);
  const sections = segments.flatMap((segment) => segment.sections);
  const keys = sections.reduce((total, section) => total + section.keys, 0);
  const keptBytes = bytesOf(segments);
  const sizes = { meanKeySize: keptBytes / keys, maxLostKeys: Math.ceil((size - keptBytes) / MIN_KEY_SIZE) };
  let open: Section = { start: 0, db: undefined, statedKeys: undefined, keys: 0 };
  let statedKeys = 0;
  let lostBytes = 0;
  const placements = segments.map((segment, index) => {
    const [first, ...selected] = segment.sections;
    const isAfterGap = index > 0 && first.keys > 0;
    if (index > 0) lostBytes += segment.start - segments[index - 1].end;
    const placement = isAfterGap
      ? place(open, lostBytes, segment, sequels[index], sizes)
      : { db: open.db ?? 0, isCertain: true, surplus: 0, suspects: 0, overflows: false };
    if (placement.db !== (open.db ?? 0)) open = { ...first, db: placement.db, keys: 0 };
    if (first?.keys > 0) {
      open.keys += first.keys - placement.surplus;
      if (open.statedKeys === undefined) statedKeys = Number.NaN;
    }
    for (const section of selected) {
      open = { ...section };
      lostBytes = 0;
      statedKeys += section.statedKeys ?? Number.NaN;
    }
    return placement;
  });
  return { placements, statedKeys: Number.isNaN(statedKeys) || keys === 0 ? undefined : statedKeys };
}
