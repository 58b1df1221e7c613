// Damage can take a SELECTDB with it. The key counts in RESIZEDB records, and the ascending order of databases, tell.
import type { Run, Section } from './run.js';

/** Where the keys at the beginning of a run go. */
export interface Placement {
  db: number;
  isCertain: boolean;
  /** How many of its first keys the database has no room for: they are the bytes of a value. */
  surplus: number;
  /** Whether the database has more keys than it states even so. */
  overflows: boolean;
}

export interface Census {
  /** One for each run. */
  placements: Placement[];
  /** How many keys the file's counts announce, if every database's count was read. */
  statedKeys: number | undefined;
}

/** A type byte, a name and a value. */
const MIN_KEY_SIZE = 4;

/** What follows a gap, up to the next SELECTDB. */
interface Sequel {
  keys: number;
  nextDb: number;
}

function sequelsOf(runs: readonly Run[]): Sequel[] {
  const sequels: Sequel[] = [];
  let sequel: Sequel = { keys: 0, nextDb: Infinity };
  for (let index = runs.length - 1; index >= 0; index--) {
    const [first, second] = runs[index].sections;
    const keys = first?.keys ?? 0;
    sequel = second ? { keys, nextDb: second.db as number } : { ...sequel, keys: sequel.keys + keys };
    sequels[index] = sequel;
  }
  return sequels;
}

/** `open` is the database before the gap, with all its keys so far. */
function place(open: Section, gap: number, run: Run, { keys, nextDb }: Sequel, meanSize: number): Placement {
  const { db = 0, statedKeys } = open;
  const placement = { db, isCertain: nextDb === db + 1, surplus: 0, overflows: false };
  if (statedKeys === undefined) return placement;
  const room = statedKeys - open.keys;
  if (keys < room || (keys === room && !run.isUnfamiliar)) {
    return { ...placement, isCertain: placement.isCertain || room * MIN_KEY_SIZE > gap };
  }
  const mayHaveEnded = !placement.isCertain && room <= (2 * gap) / meanSize + 1;
  // The damage is in a key, which takes one of the places.
  const surplus = keys - room + 1;
  const isFewTooMany = surplus < keys && room > 1;
  if (mayHaveEnded && !(run.isUnfamiliar && isFewTooMany)) {
    return { ...placement, db: db + 1, isCertain: nextDb === db + 2 };
  }
  return run.isUnfamiliar && isFewTooMany
    ? { ...placement, isCertain: true, surplus }
    : { ...placement, overflows: true };
}

export function takeCensus(runs: readonly Run[]): Census {
  const sequels = sequelsOf(runs);
  const sections = runs.flatMap((run) => run.sections);
  const keys = sections.reduce((total, section) => total + section.keys, 0);
  const meanSize = runs.reduce((total, { start, end }) => total + end - start, 0) / keys;
  let open: Section = { start: 0, db: undefined, statedKeys: undefined, keys: 0 };
  let statedKeys = 0;
  const placements = runs.map((run, index) => {
    const [first, ...selected] = run.sections;
    const isAfterGap = index > 0 && first.keys > 0;
    const placement = isAfterGap
      ? place(open, run.start - runs[index - 1].end, run, sequels[index], meanSize)
      : { db: open.db ?? 0, isCertain: true, surplus: 0, overflows: false };
    if (placement.db !== (open.db ?? 0)) open = { ...first, db: placement.db, keys: 0 };
    if (first?.keys > 0) {
      open.keys += first.keys - placement.surplus;
      if (open.statedKeys === undefined) statedKeys = Number.NaN;
    }
    for (const section of selected) {
      open = { ...section };
      statedKeys += section.statedKeys ?? Number.NaN;
    }
    return placement;
  });
  return { placements, statedKeys: Number.isNaN(statedKeys) || keys === 0 ? undefined : statedKeys };
}
