// Finds the text that `grep` was given in a string of bytes.

import { UsageError } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { textOf } from '../../decoders/tree-text.js';
import { compileRegex } from '../../pipeline/selection.js';

export interface Matcher {
  /** Whether what matches in a part of some bytes also matches in all of them, as `^a` does not. */
  readonly isLiteral: boolean;
  test(content: Slice): boolean;
  /** The first match, with some of what surrounds it. There must be one. */
  excerpt(content: Slice): string;
}

/** How much an excerpt shows on each side of a match, and of the match itself. */
const CONTEXT = 30;
const LONGEST_SHOWN = 200;
/** From this length on, Node's own search repays the call. */
const LONG_CONTENT = 2048;
/** A longer string is matched in pieces, since V8's strings end at 512 MiB. */
const PIECE = { size: 2 ** 27, overlap: 2 ** 20 } as const;
const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: '0-9A-Za-z',
    alpha: 'A-Za-z',
    blank: ' \\t',
    cntrl: '\\x00-\\x1f\\x7f',
    digit: '0-9',
    graph: '!-~',
    lower: 'a-z',
    print: ' -~',
    punct: '!-/:-@\\[-`{-~',
    space: '\\s',
    upper: 'A-Z',
    xdigit: '0-9A-Fa-f',
  }),
);

function excerptOf(bytes: Buffer, start: number, end: number): string {
  const isWithinCharacter = (at: number): boolean => (bytes[at] & 0xc0) === 0x80;
  let from = Math.max(start - CONTEXT, 0);
  let to = Math.min(end + CONTEXT, start + LONGEST_SHOWN, bytes.length);
  for (let step = 0; step < 3 && from > 0 && isWithinCharacter(from); step++) from--;
  for (let step = 0; step < 3 && isWithinCharacter(to); step++) to++;
  return `${from > 0 ? '...' : ''}${textOf(bytes.subarray(from, to))}${to < bytes.length ? '...' : ''}`;
}

/** Horspool's search. Most strings are too short to repay a call into Node. Only ASCII letters have a case here. */
class LiteralMatcher implements Matcher {
  readonly isLiteral = true;
  private readonly folded: Uint8Array;
  private readonly wanted: Buffer;
  /** By the byte under the text's last one: how far the text can be moved on. */
  private readonly shifts: Int32Array;

  constructor(
    text: Buffer,
    private readonly ignoresCase: boolean,
  ) {
    const isUpperCase = (byte: number): boolean => byte >= 0x41 && byte <= 0x5a;
    this.folded = Uint8Array.from({ length: 256 }, (_, byte) =>
      ignoresCase && isUpperCase(byte) ? byte | 0x20 : byte,
    );
    this.wanted = Buffer.from(text.map((byte) => this.folded[byte]));
    const allButLast = this.wanted.subarray(0, -1);
    this.shifts = Int32Array.from(this.folded, (byte) => allButLast.length - allButLast.lastIndexOf(byte));
  }

  test(content: Slice): boolean {
    return this.find(content) >= 0;
  }

  excerpt(content: Slice): string {
    const at = this.find(content);
    return excerptOf(content.view(), at, at + this.wanted.length);
  }

  private find(content: Slice): number {
    const { bytes, start, end } = content;
    const { wanted, folded, shifts } = this;
    if (end - start >= LONG_CONTENT && !this.ignoresCase) return content.view().indexOf(wanted);
    const last = wanted.length - 1;
    for (let at = start; at + last < end; at += shifts[bytes[at + last]]) {
      let i = last;
      while (i >= 0 && folded[bytes[at + i]] === wanted[i]) i--;
      if (i < 0) return at - start;
    }
    return -1;
  }
}

/** Matches against the bytes as UTF-8. */
class RegexMatcher implements Matcher {
  constructor(
    private readonly regex: RegExp,
    readonly isLiteral: boolean,
  ) {}

  test(content: Slice): boolean {
    return this.find(content) !== null;
  }

  excerpt(content: Slice): string {
    const { input, index, 0: match } = this.find(content) as RegExpExecArray;
    const before = input.slice(Math.max(index - 2 * CONTEXT, 0), index);
    const start = Buffer.byteLength(before);
    const text = Buffer.from(before + input.slice(index, index + 2 * LONGEST_SHOWN));
    return excerptOf(text, start, start + Buffer.byteLength(match));
  }

  private find({ bytes, start, end }: Slice): RegExpExecArray | null {
    for (let at = start; ; at += PIECE.size - PIECE.overlap) {
      const match = this.regex.exec(bytes.toString('utf8', at, Math.min(at + PIECE.size, end)));
      if (match || at + PIECE.size >= end) return match;
    }
  }
}

/** JavaScript's syntax, with what `grep -E` adds: classes such as `[:digit:]`, and needless escapes such as `\@`. */
export function extendedRegex(source: string): RegExp {
  const translated = source.replace(/\[:(\w+):\]/g, (whole, name) => POSIX_CLASSES.get(name) ?? whole);
  try {
    return new RegExp(translated, 'mu');
  } catch {
    return new RegExp(compileRegex(translated), 'm');
  }
}

export function matcherFor(text: string | Buffer | RegExp, ignoresCase = false): Matcher {
  if (text instanceof RegExp) {
    const flags = ignoresCase && !text.ignoreCase ? `${text.flags}i` : text.flags;
    return new RegexMatcher(compileRegex(new RegExp(text, flags)), false);
  }
  if (typeof text !== 'string' && !Buffer.isBuffer(text)) {
    throw new UsageError('the text to find must be a string, a Buffer or a RegExp');
  }
  if (ignoresCase && typeof text === 'string' && /[^\0-\x7f]/.test(text)) {
    return new RegexMatcher(new RegExp(text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'iu'), true);
  }
  return new LiteralMatcher(Buffer.from(text), ignoresCase);
}
