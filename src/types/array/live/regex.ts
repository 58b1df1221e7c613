import type { Slice } from '../../../base/slice.js';
import { invalidRegex, type Neighbour, type Pattern, parseRegex } from './regex-syntax.js';

/** Counted repeats multiply a pattern's size. */
const MAX_EXPANSION = 100_000;

interface State {
  /** What it takes to pass through, if anything. */
  test?: Extract<Pattern, { kind: 'byte' | 'anchor' }>;
  next: State[];
  /** The step in which it was last reached. */
  reachedIn: number;
}

/**
 * Thompson's automaton, which follows every alternative at once. JavaScript's RegExp backtracks, so with it one
 * client's pattern could stall the server for ever.
 */
export class Regex {
  private readonly accepting: State = { next: [], reachedIn: 0 };
  private readonly start: State;
  private expansion = 0;
  private step = 0;

  constructor(source: string, ignoreCase: boolean) {
    this.start = this.compile(parseRegex(source, ignoreCase), this.accepting);
  }

  /** Whether it matches anywhere in the text. */
  matches({ bytes, start, end }: Slice): boolean {
    let pending: State[] = [];
    for (let at = start; at <= end; at++) {
      pending.push(this.start);
      pending = this.advance(pending, at > start ? bytes[at - 1] : -1, at < end ? bytes[at] : -1);
      if (this.accepting.reachedIn === this.step) return true;
    }
    return false;
  }

  /** The states that `pending` lead to by taking the byte `after`. */
  private advance(pending: State[], before: Neighbour, after: Neighbour): State[] {
    const following: State[] = [];
    this.step++;
    for (let state = pending.pop(); state; state = pending.pop()) {
      if (state.reachedIn === this.step) continue;
      state.reachedIn = this.step;
      const { test, next } = state;
      if (test?.kind === 'byte') {
        if (after >= 0 && test.accepts[after]) following.push(next[0]);
      } else if (test?.holds(before, after) ?? true) for (const onward of next) pending.push(onward);
    }
    return following;
  }

  /** The state from which matching `pattern` leads to `then`. */
  private compile(pattern: Pattern, then: State): State {
    if (++this.expansion > MAX_EXPANSION) throw invalidRegex('Out of memory');
    switch (pattern.kind) {
      case 'sequence':
        return pattern.parts.reduceRight((rest, part) => this.compile(part, rest), then);
      case 'choice':
        return { next: pattern.parts.map((part) => this.compile(part, then)), reachedIn: 0 };
      case 'repeat':
        return this.compileRepeat(pattern, then);
      default:
        return { test: pattern, next: [then], reachedIn: 0 };
    }
  }

  private compileRepeat({ body, min, max }: Extract<Pattern, { kind: 'repeat' }>, then: State): State {
    let first: State = { next: [then], reachedIn: 0 };
    if (max === Infinity) first.next.push(this.compile(body, first));
    else for (let count = min; count < max; count++) first = { next: [then, this.compile(body, first)], reachedIn: 0 };
    for (let count = 0; count < min; count++) first = this.compile(body, first);
    return first;
  }
}
