// The equivalent of Redis's sdssplitargs. A word is bare text, followed by at most one quoted part, which must end it.
// It is a scanner and not a regular expression, whose stack would overflow on a word of some megabytes.
const codesOf = (characters: string): ReadonlySet<number> => new Set(Buffer.from(characters, 'latin1'));

const SPACE = codesOf(' \t\n\v\f\r');
const ENDS_BARE_TEXT = codesOf(' \t\n\r"\'');
const [DOUBLE_QUOTE, SINGLE_QUOTE, BACKSLASH, HEX_ESCAPE] = Buffer.from('"\'\\x');
const CONTROL_ESCAPES: Readonly<Record<string, number>> = { n: 0x0a, r: 0x0d, t: 0x09, b: 0x08, a: 0x07 };

class WordScanner {
  private at = 0;
  /** All the words, end to end. */
  private readonly text: Buffer;
  private length = 0;

  constructor(private readonly line: Buffer) {
    this.text = Buffer.allocUnsafe(line.length);
  }

  hasWord(): boolean {
    while (SPACE.has(this.line[this.at])) this.at++;
    return this.at < this.line.length;
  }

  word(): Buffer | undefined {
    const { line, text, length: start } = this;
    while (this.at < line.length && !ENDS_BARE_TEXT.has(line[this.at])) text[this.length++] = line[this.at++];
    const next = line[this.at];
    if ((next === DOUBLE_QUOTE || next === SINGLE_QUOTE) && !this.readQuoted(next)) return undefined;
    return text.subarray(start, this.length);
  }

  private readQuoted(quote: number): boolean {
    const { line, text } = this;
    for (this.at++; this.at < line.length; ) {
      const byte = line[this.at++];
      if (byte === quote) return this.at === line.length || SPACE.has(line[this.at]);
      const escapes = byte === BACKSLASH && (quote === DOUBLE_QUOTE || line[this.at] === SINGLE_QUOTE);
      text[this.length++] = escapes ? this.escaped() : byte;
    }
    return false;
  }

  private escaped(): number {
    const byte = this.line[this.at++];
    const digits = byte === HEX_ESCAPE ? this.line.toString('latin1', this.at, this.at + 2) : '';
    if (!/^[\da-f]{2}$/i.test(digits)) return CONTROL_ESCAPES[String.fromCharCode(byte)] ?? byte;
    this.at += digits.length;
    return Number.parseInt(digits, 16);
  }
}

/** Splits a line as redis-cli, inline commands, manifests and redis.conf do. Returns undefined for bad quoting. */
export function splitWords(line: Buffer): Buffer[] | undefined {
  const scanner = new WordScanner(line);
  const words: Buffer[] = [];
  while (scanner.hasWord()) {
    const word = scanner.word();
    if (!word) return undefined;
    words.push(word);
  }
  return words;
}
