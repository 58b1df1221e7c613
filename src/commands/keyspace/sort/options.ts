import type { Slice } from '../../../base/slice.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Args } from '../../../engine/command.js';
import { SYNTAX_ERROR } from '../../../engine/command-error.js';
import type { Window } from '../../../engine/partial-sort.js';
import { Pattern } from './pattern.js';

export class SortOptions {
  isDescending = false;
  isAlphabetic = false;
  /** Set by any BY pattern that names no keys, such as `nosort`. */
  keepsOrder = false;
  by: Pattern | undefined = undefined;
  readonly gets: Pattern[] = [];
  destination: Slice | undefined = undefined;
  private offset = 0;
  private count = -1;

  constructor(args: Args, mayStore: boolean) {
    for (let at = 2; at < args.length; at++) {
      const option = args[at];
      const left = args.length - at - 1;
      if (option.isWord('asc') || option.isWord('desc')) this.isDescending = option.isWord('desc');
      else if (option.isWord('alpha')) this.isAlphabetic = true;
      else if (option.isWord('store') && left >= 1 && mayStore) this.destination = args[++at];
      else if (option.isWord('get') && left >= 1) this.gets.push(new Pattern(args[++at]));
      else if (option.isWord('by') && left >= 1) {
        this.by = new Pattern(args[++at]);
        this.keepsOrder ||= !this.by.namesKeys;
      } else if (option.isWord('limit') && left >= 2) {
        this.offset = integerArg(args[++at]);
        this.count = integerArg(args[++at]);
      } else throw SYNTAX_ERROR;
    }
  }

  /** The part of `length` ordered elements that LIMIT asks for. */
  window(length: number): Window {
    const start = Math.min(Math.max(this.offset, 0), length);
    return { start, end: this.count < 0 ? length : Math.min(start + this.count, length) };
  }

  orderByBytes(): void {
    this.keepsOrder = false;
    this.isAlphabetic = true;
    this.by = undefined;
  }
}

/** The source's position, and that of the last STORE's key. */
export function sortKeys(args: Args): number[] {
  const positions = [1];
  for (let at = 2; at + 1 < args.length; at++) {
    if (args[at].isWord('store')) positions[1] = ++at;
    else if (args[at].isWord('limit')) at += 2;
    else if (args[at].isWord('get') || args[at].isWord('by')) at++;
  }
  return positions;
}
