import type { ScoredMembers } from './scored-members.js';

/** Two columns of one length. Scores travel with their rows, so that comparing reads memory in sequence. */
export interface Entries {
  scores: Float64Array;
  rows: Uint32Array;
}

/** A merge sort, which takes linear time on what is in order already. */
class Sorter {
  private readonly spare: Entries;

  constructor(
    private readonly members: ScoredMembers,
    private readonly entries: Entries,
  ) {
    const half = entries.rows.length >>> 1;
    this.spare = { scores: new Float64Array(half), rows: new Uint32Array(half) };
  }

  sort(start: number, end: number): void {
    if (end - start < 2) return;
    const middle = (start + end) >>> 1;
    this.sort(start, middle);
    this.sort(middle, end);
    if (this.precedes(middle, this.entries, middle - 1)) this.merge(start, middle, end);
  }

  precedes(at: number, others: Entries, otherAt: number): boolean {
    const score = this.entries.scores[at];
    const other = others.scores[otherAt];
    return score < other || (score === other && this.members.compare(this.entries.rows[at], others.rows[otherAt]) < 0);
  }

  private merge(start: number, middle: number, end: number): void {
    const { entries, spare } = this;
    const leftCount = middle - start;
    for (let at = 0; at < leftCount; at++) copyEntry(entries, start + at, spare, at);
    for (let left = 0, right = middle, to = start; left < leftCount; to++) {
      if (right < end && this.precedes(right, spare, left)) copyEntry(entries, right++, entries, to);
      else copyEntry(spare, left++, entries, to);
    }
  }
}

function copyEntry(source: Entries, from: number, target: Entries, to: number): void {
  target.scores[to] = source.scores[from];
  target.rows[to] = source.rows[from];
}

export function sortedEntries(members: ScoredMembers): Entries {
  const rows = members.rows();
  const scores = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) scores[at] = members.scores[rows[at]];
  const entries = { scores, rows };
  const sorter = new Sorter(members, entries);
  // Snapshots list a big sorted set from the top down.
  if (rows.length > 1 && sorter.precedes(rows.length - 1, entries, 0)) {
    scores.reverse();
    rows.reverse();
  }
  sorter.sort(0, rows.length);
  return entries;
}
