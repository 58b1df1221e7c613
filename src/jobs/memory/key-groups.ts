import { isUtf8 } from 'node:buffer';
import { UsageError } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { compileRegex } from '../../pipeline/selection.js';
import { emptyTally, type MemoryTally } from './memory-tally.js';

export interface KeyGroup extends MemoryTally {
  /** What was captured, or undefined for the keys that do not match. */
  group: Buffer | undefined;
}

/** More than this is a row for each key, and would fill the heap. */
const MAX_GROUPS = 1_000_000;

/** Totals keys by what a regular expression captures of their names. */
export class KeyGroups {
  private readonly expression: RegExp;
  /** By the captured bytes, as latin1. */
  private readonly tallies = new Map<string | undefined, MemoryTally>();

  constructor(regex: RegExp | string) {
    this.expression = compileRegex(regex);
  }

  of(key: Slice): MemoryTally {
    const name = this.nameOf(key);
    const known = this.tallies.get(name);
    if (known) return known;
    if (this.tallies.size === MAX_GROUPS) {
      throw new UsageError('--group-by captures more than a million different names', {
        hint: 'Capture less of the key. For a row for each key, use --format csv without --group-by.',
      });
    }
    const tally = emptyTally();
    this.tallies.set(name, tally);
    return tally;
  }

  /** The largest first. */
  groups(): KeyGroup[] {
    return Array.from(this.tallies, ([name, tally]) => ({
      group: name === undefined ? undefined : Buffer.from(name, 'latin1'),
      ...tally,
    })).sort((a, b) => b.memory - a.memory);
  }

  /** Several captures are joined by colons. An expression without any names a group by all that it matches. */
  private nameOf(key: Slice): string | undefined {
    const bytes = key.toLatin1();
    const isText = /[\x80-\xff]/.test(bytes) && isUtf8(key.view());
    const match = this.expression.exec(isText ? key.view().toString() : bytes);
    if (!match) return undefined;
    const captures = match.slice(1).filter((capture) => capture !== undefined);
    const name = match.length === 1 ? match[0] : captures.join(':');
    return isText ? Buffer.from(name).toString('latin1') : name;
  }
}
