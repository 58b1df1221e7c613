import { formatPath } from '../../decoders/paths.js';
import {
  INSEPARABLE,
  type KeyCommand,
  type Merger,
  type PartPath,
  type PathChoice,
  type Three,
} from '../../types/common/merging.js';
import { type Located, locateJson } from './json-text.js';
import { mergeJson } from './merge-json.js';

/**
 * One part of a key that is reverted, or left as a conflict. Each side is undefined where the part is absent. Otherwise
 * it is bytes, which for the part `json` are JSON text; a score or a time; true for a member; or an object of facts.
 */
export interface RevertChange extends Three<unknown> {
  action: 'revert' | 'conflict';
  /** `key`, `value`, `json`, `expiry`, `field`, `member`, `element`, `entry`, ... */
  part: string;
  /** As `--path` takes it. */
  path: string;
  /** Why it is a conflict, unless it simply has a third value. */
  reason: string | undefined;
}

export interface Expectation {
  read: KeyCommand;
  reply: unknown;
}

const UNCLEAR = 'a second run could not tell the merged value from a later change';
const UNREPORTED = { revert(): void {}, conflict(): void {} };

/** What one reading of a key has led to. */
export class Decision implements Merger {
  readonly changes: RevertChange[] = [];
  readonly counts = { revert: 0, conflict: 0 };
  readonly expectations: Expectation[] = [];
  readonly writes: KeyCommand[] = [];
  readonly undoing: KeyCommand[] = [];
  mayLoseExpiry = false;
  /** Whether the key is deleted because its expiry in GOOD has passed. */
  expires = false;

  constructor(
    readonly now: number,
    readonly retries: number,
    private readonly choice: PathChoice,
    /** How many reverts to list, and how many conflicts. */
    private readonly maxChanges: number,
  ) {}

  revert(part: string, path: PartPath, sides: Three<unknown>): void {
    this.add('revert', part, path, sides);
  }

  conflict(part: string, path: PartPath, sides: Three<unknown>, reason?: string): void {
    this.add('conflict', part, path, sides, reason);
  }

  giveUp(reason: string): void {
    const { counts } = this;
    for (const change of this.changes)
      if (change.action === 'revert') Object.assign(change, { action: 'conflict', reason });
    [counts.revert, counts.conflict] = [0, counts.revert + counts.conflict];
  }

  mergeBytes(part: string, path: PartPath, sides: Three<Buffer>): Buffer {
    const { bad, live } = sides;
    const good = this.choice.narrow(path, sides.good, bad);
    if (good === bad || live.equals(good ?? sides.good)) return live;
    const located = good && locateAll({ good, bad, live });
    if (good && live.equals(bad)) {
      // GOOD's own bytes, with its white space and order. The merge only names the paths.
      if (!located || mergeJson(path, located, { ...UNREPORTED, revert: this.revert.bind(this) }) === live) {
        this.revert(part, path, { good, bad, live });
      }
      return good;
    }
    if (located && isStable(path, located)) return mergeJson(path, located, this);
    this.conflict(part, path, sides, !good ? INSEPARABLE : located && UNCLEAR);
    return live;
  }

  expect(read: KeyCommand, reply: unknown): void {
    this.expectations.push({ read, reply });
  }

  write(command: KeyCommand): void {
    this.writes.push(command);
  }

  recreates(): void {
    this.mayLoseExpiry = true;
  }

  undo(command: KeyCommand): void {
    this.undoing.push(command);
  }

  private add(
    action: RevertChange['action'],
    part: string,
    path: PartPath,
    sides: Three<unknown>,
    reason?: string,
  ): void {
    if (this.counts[action]++ < this.maxChanges)
      this.changes.push({ action, part, path: formatPath(path), ...sides, reason });
  }
}

function locateAll(texts: Three<Buffer>): Three<Located> | undefined {
  const good = locateJson(texts.good);
  const bad = good && locateJson(texts.bad);
  const live = bad && locateJson(texts.live);
  return good && bad && live && { good, bad, live };
}

/** Whether merging the result again would leave it as it is. */
function isStable(path: PartPath, sides: Three<Located>): boolean {
  const merged = mergeJson(path, sides, UNREPORTED);
  if (merged === sides.live.text) return true;
  const live = locateJson(merged);
  return (
    live !== undefined && !merged.equals(sides.bad.text) && mergeJson(path, { ...sides, live }, UNREPORTED) === merged
  );
}
