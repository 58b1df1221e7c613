export type ChangeKind = 'added' | 'removed' | 'changed';

/** One difference inside a key. */
export interface Change {
  change: ChangeKind;
  /** What changed: `value`, `element`, `member`, `field`, `entry`, `group`, `pending`, ... */
  part: string;
  /** Which one. An element of a list is named by its index: in B if it was added, otherwise in A. */
  name: Buffer | undefined;
  /** Bytes, a score, or an object of facts. A set's member has nothing but its name. */
  before: unknown;
  after: unknown;
}

/** Counts all of a key's changes, and keeps the first few. */
export class ChangeList {
  readonly changes: Change[] = [];
  total = 0;

  constructor(private readonly limit: number) {}

  /** Counts a change, and returns it to be filled in if it is one of those that are kept. */
  add(change: ChangeKind, part: string): Change | undefined {
    if (this.total++ >= this.limit) return undefined;
    const kept = { change, part, name: undefined, before: undefined, after: undefined };
    this.changes.push(kept);
    return kept;
  }
}

export function addBytesChange(
  list: ChangeList,
  part: string,
  before: Buffer | undefined,
  after: Buffer | undefined,
): void {
  if (before === after || (before && after?.equals(before))) return;
  const change = list.add(!before ? 'added' : !after ? 'removed' : 'changed', part);
  if (change) Object.assign(change, { before, after });
}
