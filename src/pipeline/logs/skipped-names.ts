import { UsageError, type Warn } from '../../base/errors.js';
import { Glob } from '../../base/glob.js';
import { printable } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';

const INDISPENSABLE = ['select', 'multi', 'exec'];
const SHOWN_NAME_BYTES = 64;

/** The commands that `--skip-command` names, by globs that ignore letter case. */
export class SkippedNames {
  private readonly patterns: { text: string; glob: Glob; isUsed: boolean }[];
  private readonly counts = new Map<string, number>();
  private readonly upperCase = new Slice();

  constructor(patterns: readonly string[]) {
    if (patterns.some((text) => INDISPENSABLE.includes(text.toLowerCase()))) {
      throw new UsageError('SELECT, MULTI and EXEC cannot be skipped: the commands around them depend on them');
    }
    this.patterns = patterns
      .map((text) => text.toUpperCase())
      .map((text) => ({ text, glob: new Glob(Slice.of(text)), isUsed: false }));
  }

  /** Whether a pattern matches the command's name. Matches are counted for `report`. */
  skips(name: Slice): boolean {
    if (this.patterns.length === 0) return false;
    const upperCase = this.upperCase.assignUpperCase(name);
    let isMatched = false;
    for (const pattern of this.patterns) {
      if (pattern.glob.matches(upperCase)) isMatched = pattern.isUsed = true;
    }
    if (!isMatched || INDISPENSABLE.some((word) => name.isWord(word))) return false;
    const text = printable(upperCase, SHOWN_NAME_BYTES);
    this.counts.set(text, (this.counts.get(text) ?? 0) + 1);
    return true;
  }

  report(warn: Warn): void {
    for (const [name, count] of this.counts) warn(`${name} commands skipped: ${count}`);
    for (const { text, isUsed } of this.patterns)
      if (!isUsed) warn(`${text} commands skipped: 0, since the log has no such command`);
  }
}
