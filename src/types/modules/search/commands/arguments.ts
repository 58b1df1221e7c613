import { parseDouble } from '../../../../base/numbers/doubles.js';
import { Slice } from '../../../../base/slice.js';
import type { Args } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { cString } from '../text.js';

/** Reads a command's arguments from left to right. Each method throws a CommandError that names `what` it wanted. */
export class ArgumentReader {
  constructor(
    private readonly args: Args,
    private at: number,
  ) {}

  get isAtEnd(): boolean {
    return this.at >= this.args.length;
  }

  /** Takes the next argument if it is one of the keywords, in any letter case. */
  accept<Keyword extends string>(...keywords: readonly Keyword[]): Keyword | undefined {
    const found = keywords.find((keyword) => this.args[this.at]?.isWord(keyword.toLowerCase()));
    if (found !== undefined) this.at++;
    return found;
  }

  choice<Keyword extends string>(what: string, keywords: readonly Keyword[]): Keyword {
    const found = this.accept(...keywords);
    if (found !== undefined) return found;
    throw badArgument(what, `Unknown argument \`${this.text(what)}\``);
  }

  slice(what: string): Slice {
    if (this.isAtEnd) throw badArgument(what, 'Expected an argument, but none provided');
    return this.args[this.at++];
  }

  text(what: string): string {
    return cString(this.slice(what));
  }

  double(what: string): number {
    const value = parseDouble(Slice.of(this.text(what)));
    if (Number.isNaN(value)) throw badArgument(what, 'Could not convert argument to expected type');
    return value;
  }

  integer(what: string, least: number): number {
    const value = this.double(what);
    if (!Number.isSafeInteger(value) || value < least) throw badArgument(what, 'Value is outside acceptable bounds');
    return value;
  }

  /** A count, and that many texts. */
  texts(what: string): string[] {
    const texts: string[] = [];
    for (let left = this.integer(what, 0); left > 0; left--) texts.push(this.text(what));
    return texts;
  }
}

function badArgument(what: string, problem: string): CommandError {
  return new CommandError(`Bad arguments for ${what}: ${problem}`);
}
