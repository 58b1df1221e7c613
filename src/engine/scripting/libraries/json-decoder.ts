import type { Lua } from '../lua/lua.js';
import { markAsArray } from './array-marks.js';
import { SHORT_ESCAPES } from './json-encoder.js';
import { SETTINGS } from './json-settings.js';

/** What error messages call a token, by its first character. */
const TOKEN_NAMES: Readonly<Record<string, string>> = {
  ...{ '{': 'T_OBJ_BEGIN', '}': 'T_OBJ_END', '[': 'T_ARR_BEGIN', ']': 'T_ARR_END' },
  ...{ ':': 'T_COLON', ',': 'T_COMMA', '\0': 'T_END' },
};
const PLAIN_RUN = /[^"\\\0]*/y;
const UNICODE_ESCAPE = /\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})|\\u(?!d[89a-f])([\da-f]{4})/iy;
const DECIMAL = /[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy;
/** The other numbers that C's `strtod` reads. */
const EXOTIC = /[+-]?(?:0x(?:[\da-f]+\.?[\da-f]*|\.[\da-f]+)(?:p[+-]?\d+)?|inf(?:inity)?|nan(?:\(\w*\))?)/iy;
/** The start of a number that only `decode_invalid_numbers` allows. */
const NOT_JSON = /\+|-?(?:0[x\d]|inf|nan)/iy;

/** Parses JSON onto the stack. Its grammar is as lenient as a server's: see `decode_invalid_numbers`. */
export class JsonDecoder {
  private at = 0;
  private readonly text: string;
  private readonly maxDepth: number;
  private readonly lenient: boolean;

  /** A zero byte ends the text. */
  constructor(
    private readonly lua: Lua,
    text: string,
  ) {
    this.text = `${text}\0`;
    this.maxDepth = SETTINGS.decodeDepth.get(lua);
    this.lenient = SETTINGS.decodeInvalidNumbers.get(lua) !== 0;
  }

  readDocument(): void {
    this.value(1);
    if (!this.accept('\0')) this.unexpected('the end');
  }

  private value(depth: number): void {
    if (this.accept('{')) this.object(depth);
    else if (this.accept('[')) this.array(depth);
    else if (this.text[this.at] in TOKEN_NAMES) this.unexpected('value');
    else this.scalar('value');
  }

  private object(depth: number): void {
    this.openTable(depth);
    if (this.accept('}')) return;
    do {
      if (this.peek() !== '"') this.unexpected('object key string');
      this.scalar('object key string');
      if (!this.accept(':')) this.unexpected('colon');
      this.value(depth + 1);
      this.lua.setEntry();
    } while (this.accept(','));
    if (!this.accept('}')) this.unexpected('comma or object end');
  }

  private array(depth: number): void {
    this.openTable(depth);
    if (SETTINGS.marksArrays.get(this.lua)) markAsArray(this.lua);
    if (this.accept(']')) return;
    let position = 1;
    do {
      this.value(depth + 1);
      this.lua.setItem(position++);
    } while (this.accept(','));
    if (!this.accept(']')) this.unexpected('comma or array end');
  }

  private openTable(depth: number): void {
    if (depth > this.maxDepth || !this.lua.hasRoom(7)) {
      this.lua.fail(`Found too many nested data structures (${depth}) at character ${this.at}`);
    }
    this.lua.pushTable();
  }

  /** Pushes a string, number or literal, and returns its token's name. */
  private scalar(expected: string): string {
    const { lua } = this;
    const first = this.text[this.at];
    if (first === '"') {
      lua.pushText(this.string(expected));
      return 'T_STRING';
    }
    if (this.accept('true') || this.accept('false')) {
      lua.pushBoolean(first === 't');
      return 'T_BOOLEAN';
    }
    if (this.accept('null')) {
      lua.pushNullPointer();
      return 'T_NULL';
    }
    this.number(expected);
    return 'T_NUMBER';
  }

  private number(expected: string): void {
    const { lua, at } = this;
    const notJson = this.match(NOT_JSON) !== null;
    if (!/[-\d]/.test(this.text[at]) && !(notJson && this.lenient)) this.fail(expected, 'invalid token');
    const exotic = notJson ? this.match(EXOTIC) : null;
    const digits = (exotic ?? this.match(DECIMAL))?.[0];
    if (digits === undefined || (notJson && !this.lenient)) this.fail(expected, 'invalid number');
    this.at += digits.length;
    if (exotic) {
      lua.pushText(digits);
      lua.pushNumber(lua.number(-1));
      lua.replace(-2);
    } else lua.pushNumber(Number(digits));
  }

  private string(expected: string): string {
    let content = '';
    this.at++;
    for (;;) {
      const plain = this.match(PLAIN_RUN)?.[0] ?? '';
      content += plain;
      this.at += plain.length;
      if (this.text[this.at] === '"') break;
      if (this.text[this.at] === '\0') this.fail(expected, 'unexpected end of string');
      content += this.escaped(expected);
    }
    this.at++;
    return content;
  }

  /** The bytes that an escape stands for. */
  private escaped(expected: string): string {
    const letter = this.text[this.at + 1];
    if (letter in SHORT_ESCAPES) {
      this.at += 2;
      return SHORT_ESCAPES[letter];
    }
    if (letter !== 'u') this.fail(expected, 'invalid escape code');
    const match = this.match(UNICODE_ESCAPE);
    if (!match || match[0].includes('U')) this.fail(expected, 'invalid unicode escape code');
    this.at += match[0].length;
    const units = match.slice(1).flatMap((hex) => (hex ? [Number.parseInt(hex, 16)] : []));
    return Buffer.from(String.fromCharCode(...units)).toString('latin1');
  }

  /** Steps over white space, and returns what follows. */
  private peek(): string {
    while (' \t\n\r'.includes(this.text[this.at])) this.at++;
    return this.text[this.at];
  }

  private accept(token: string): boolean {
    const found = this.peek() === token[0] && this.text.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  private unexpected(expected: string): never {
    const { at } = this;
    return this.fail(expected, TOKEN_NAMES[this.text[at]] ?? this.scalar(expected), at);
  }

  private fail(expected: string, found: string, at: number = this.at): never {
    return this.lua.fail(`Expected ${expected} but found ${found} at character ${at + 1}`);
  }
}
