// POSIX extended regular expressions over bytes, with the extensions of the TRE library that a server uses.
import { CommandError } from '../../../engine/command-error.js';

/** A byte, or -1 beyond either end of the text. */
export type Neighbour = number;

export type Pattern =
  | { kind: 'byte'; accepts: Uint8Array }
  | { kind: 'anchor'; holds(before: Neighbour, after: Neighbour): boolean }
  | { kind: 'sequence' | 'choice'; parts: Pattern[] }
  | { kind: 'repeat'; body: Pattern; min: number; max: number };

const MAX_REPEAT = 255;
const ALL_BYTES = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));

const CLASSES = new Map(
  Object.entries({
    alnum: /[A-Za-z\d]/,
    alpha: /[A-Za-z]/,
    blank: /[ \t]/,
    cntrl: /[^ -~\x80-\xff]/,
    digit: /\d/,
    graph: /[!-~]/,
    lower: /[a-z]/,
    print: /[ -~]/,
    punct: /[!-/:-@[-`{-~]/,
    space: /[ \t-\r]/,
    upper: /[A-Z]/,
    xdigit: /[\dA-Fa-f]/,
  }),
);
const SHORTHANDS: Record<string, RegExp> = { d: /\d/, D: /\D/, w: /\w/, W: /\W/, s: /[ \t-\r]/, S: /[^ \t-\r]/ };
const CONTROLS: Record<string, string> = { a: '\x07', e: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t' };

const isWord = (byte: Neighbour): boolean => byte >= 0 && /\w/.test(ALL_BYTES[byte]);
const isBoundary = (before: Neighbour, after: Neighbour): boolean =>
  before < 0 || after < 0 || isWord(before) !== isWord(after);

const WORD_ANCHORS: Record<string, (before: Neighbour, after: Neighbour) => boolean> = {
  b: isBoundary,
  B: (before, after) => !isBoundary(before, after),
  '<': (before, after) => !isWord(before) && isWord(after),
  '>': (before, after) => isWord(before) && !isWord(after),
};

export function invalidRegex(reason: string): CommandError {
  return new CommandError(`ERR invalid regular expression: ${reason}`);
}

function otherCase(character: string): string {
  return /[A-Za-z]/.test(character) ? ALL_BYTES[character.charCodeAt(0) ^ 0x20] : character;
}

class Parser {
  constructor(
    private rest: string,
    private ignoreCase: boolean,
  ) {}

  choice(isNested: boolean): Pattern {
    const parts: Pattern[] = [];
    do parts.push(this.sequence(isNested));
    while (this.take(/^\|/));
    return { kind: 'choice', parts };
  }

  private take(token: RegExp): RegExpExecArray | null {
    const match = token.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  private character(reasonIfNone: string): string {
    const match = this.take(/^./s);
    if (!match) throw invalidRegex(reasonIfNone);
    return match[0];
  }

  private sequence(isNested: boolean): Pattern {
    const parts: Pattern[] = [];
    while (!(isNested ? /^([|)]|$)/ : /^(\||$)/).test(this.rest)) parts.push(this.repeated(this.atom()));
    return { kind: 'sequence', parts };
  }

  private repeated(body: Pattern): Pattern {
    const operator = this.take(/^[*+?{]/)?.[0];
    if (!operator) return body;
    const [min, max] = operator === '{' ? this.bounds() : [operator === '+' ? 1 : 0, operator === '?' ? 1 : Infinity];
    // Laziness changes what is matched, but not whether anything is.
    if (!this.take(/^\?/) && /^[*+]/.test(this.rest)) throw invalidRegex('Invalid use of repetition operators');
    return this.repeated({ kind: 'repeat', body, min, max });
  }

  private bounds(): [min: number, max: number] {
    const match = this.take(/^(?!\})(\d*)(,?)(\d*)\}/);
    if (!match) throw invalidRegex('Invalid contents of {}');
    const min = Number(match[1]);
    const max = match[2] ? Number(match[3] || Infinity) : min;
    if (min > max) throw invalidRegex('Invalid contents of {}');
    if ((max === Infinity ? min : max) > MAX_REPEAT) {
      throw invalidRegex('Maximum repetition in {} larger than RE_DUP_MAX');
    }
    return [min, max];
  }

  private atom(): Pattern {
    if (/^[*+?{]/.test(this.rest)) return { kind: 'sequence', parts: [] };
    if (this.take(/^\(/)) return this.group();
    if (this.take(/^\[/)) return this.bracket();
    if (this.take(/^\\/)) return this.escape();
    if (this.take(/^\./)) return this.bytes(() => true);
    if (this.take(/^\^/)) return { kind: 'anchor', holds: (before) => before < 0 };
    if (this.take(/^\$/)) return { kind: 'anchor', holds: (_, after) => after < 0 };
    return this.literal(this.character('Invalid regexp'));
  }

  private group(): Pattern {
    const outerIgnoreCase = this.ignoreCase;
    const flags = this.take(/^\?(i?)(?:-(i?))?([:)])/);
    if (!flags && this.rest.startsWith('?')) throw invalidRegex('Invalid regexp');
    if (flags) this.ignoreCase = !flags[2] && (outerIgnoreCase || flags[1] !== '');
    // Flags on their own apply up to the end of the enclosing group.
    const inner = this.choice(true);
    if (flags?.[3] !== ')' && !this.take(/^\)/)) throw invalidRegex("Missing ')'");
    this.ignoreCase = outerIgnoreCase;
    return inner;
  }

  private escape(): Pattern {
    const name = this.character('Trailing backslash');
    if (/\d/.test(name)) throw new CommandError('ERR regular expression backreferences are not supported');
    if (name in WORD_ANCHORS) return { kind: 'anchor', holds: WORD_ANCHORS[name] };
    if (name in SHORTHANDS) return this.bytes((character) => SHORTHANDS[name].test(character));
    if (name === 'Q') return this.quoted();
    return name === 'x' ? this.hexadecimal() : this.literal(CONTROLS[name] ?? name);
  }

  private quoted(): Pattern {
    const text = this.take(/^(.*?)(\\E|$)/s)?.[1] ?? '';
    return { kind: 'sequence', parts: [...text].map((character) => this.literal(character)) };
  }

  /** It means one byte, even where case is ignored. */
  private hexadecimal(): Pattern {
    const match = this.take(/^\{([\da-f]*)\}|^(?!\{)([\da-f]{0,2})/i);
    if (!match) throw invalidRegex("Missing '}'");
    const byte = Number.parseInt(`0${match[1] ?? match[2]}`, 16);
    if (byte > 0xff) throw invalidRegex('Invalid regexp');
    return { kind: 'byte', accepts: new Uint8Array(ALL_BYTES.length).fill(1, byte, byte + 1) };
  }

  private bracket(): Pattern {
    const isNegated = this.take(/^\^/) !== null;
    const items: ((character: string) => boolean)[] = [];
    do items.push(this.bracketItem());
    while (!this.take(/^\]/));
    return this.bytes((character) => items.some((holds) => holds(character)), isNegated);
  }

  private bracketItem(): (character: string) => boolean {
    const range = this.take(/^(.)-([^\]])/s);
    if (range) {
      if (range[1] > range[2]) throw invalidRegex('Invalid character range');
      return (character) => character >= range[1] && character <= range[2];
    }
    if (/^\[[.=]/.test(this.rest)) throw invalidRegex('Unknown collating element');
    if (this.take(/^\[:/)) {
      const members = CLASSES.get(this.take(/^(\w+):\]/)?.[1] ?? '');
      if (!members) throw invalidRegex('Unknown character class name');
      return (character) => members.test(character);
    }
    const only = this.character("Missing ']'");
    return (character) => character === only;
  }

  private literal(only: string): Pattern {
    return this.bytes((character) => character === only);
  }

  private bytes(holds: (character: string) => boolean, isNegated = false): Pattern {
    const isListed = (character: string): boolean =>
      holds(character) || (this.ignoreCase && holds(otherCase(character)));
    return {
      kind: 'byte',
      accepts: Uint8Array.from(ALL_BYTES, (character) => Number(isListed(character) !== isNegated)),
    };
  }
}

/** `source` is latin1. */
export function parseRegex(source: string, ignoreCase: boolean): Pattern {
  return new Parser(source, ignoreCase).choice(false);
}
