import { compareTrees } from '../../decoders/compare.js';
import { decode } from '../../decoders/decode.js';
import { formatPath } from '../../decoders/paths.js';
import { treeLine } from '../../decoders/tree-text.js';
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
 * it is bytes, which for the part `json` are JSON text; for `decoded`, a line of text; a score or a time; true for a member; or an object of facts.
 */
export interface RevertChange extends Three<unknown> {
  action: 'revert' | 'conflict';
  /** `key`, `value`, `json`, `decoded`, `expiry`, `field`, `member`, `element`, `entry`, ... */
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
const MAX_DECODED_LENGTH = 1000;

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
    const merged = located && mergeJson(path, located);
    if (good && live.equals(bad)) {
      // The result is GOOD's own bytes, with its white space and order. A merge or a comparison only names the paths.
      const listed = this.counts.revert;
      if (merged) for (const finding of merged.findings) this.revert('json', finding.path, finding.sides);
      else this.listDecoded(path, good, bad);
      if (this.counts.revert === listed) this.revert(part, path, { good, bad, live });
      return good;
    }
    if (merged) {
      for (const finding of merged.findings) this.add(finding.action, 'json', finding.path, finding.sides);
      return merged.text;
    }
    this.conflict(part, path, sides, !good ? INSEPARABLE : located ? UNCLEAR : whyWhole(bad));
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

  private listDecoded(path: PartPath, ...encoded: [good: Buffer, bad: Buffer]): void {
    const [before, after] = encoded.map((bytes) => decode(bytes).decoded?.tree);
    if (!before || !after) return;
    compareTrees(before, after, (change) => {
      const [good, bad] = [change.before, change.after].map((node) => node && treeLine(node, MAX_DECODED_LENGTH));
      this.revert('decoded', [...path, ...change.path], { good, bad, live: bad });
    });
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

/** Says of an encoded value why its paths were not merged. */
function whyWhole(bad: Buffer): string | undefined {
  const layers = decode(bad).decoded?.layers.join(' > ');
  return layers && layers !== 'json' ? `it has changed since, and ${layers} can only be reverted whole` : undefined;
}

function locateAll(texts: Three<Buffer>): Three<Located> | undefined {
  const good = locateJson(texts.good);
  const bad = good && locateJson(texts.bad);
  const live = bad && (texts.live.equals(texts.bad) ? bad : locateJson(texts.live));
  return good && bad && live && { good, bad, live };
}
