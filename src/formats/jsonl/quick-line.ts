// The quick path for a line of a JSONL export: a whole key of a common type, laid out just as `KeyLines` writes it.
// It accepts or declines, and never reports. What it accepts, `parseLine` and the type would read as the same entry.

import { isUtf8 } from 'node:buffer';
import { parseDouble } from '../../base/numbers/doubles.js';
import { ZERO } from '../../base/numbers/integers.js';
import { Slice, sameBytes } from '../../base/slice.js';
import { NO_BYTES } from '../../base/words.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import type { StringVisitor, Value } from '../../model/value.js';
import { withRoomFor } from '../../runtime/columns.js';
import { jsonText } from '../../types/common/jsonl.js';
import type { HashVisitor } from '../../types/hash/visitor.js';
import type { ListVisitor } from '../../types/list/rdb-types.js';
import type { SetVisitor } from '../../types/set/rdb-types.js';
import type { SortedSetVisitor } from '../../types/zset/rdb-types.js';
import { MAX_DATABASE } from '../rdb/records.js';

const TEXT = {
  db: jsonText('{"db":'),
  key: jsonText(',"key":'),
  null: jsonText('null'),
  idle: jsonText(',"idle":'),
  frequency: jsonText(',"frequency":'),
  value: jsonText(',"value":'),
  member: jsonText('{"member":'),
  score: jsonText(',"score":'),
} as const;

const [QUOTE, BACKSLASH, COMMA, COLON, MINUS, POINT, OPEN_BRACKET, CLOSE_BRACKET, OPEN_BRACE, CLOSE_BRACE] =
  Buffer.from('"\\,:-.[]{}');
const FIRST_NON_ASCII = 0x80;
/** 1 for the ASCII bytes that stand for themselves in a string. */
const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= 0x20 && byte < FIRST_NON_ASCII && byte !== QUOTE && byte !== BACKSLASH),
);
/** The byte that a backslash and one character stand for, or 0. */
const UNESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt') UNESCAPED[letter.charCodeAt(0)] = JSON.parse(`"\\${letter}"`).charCodeAt(0);

const MAX_EXACT_DIGITS = 15;
const MAX_FREQUENCY = 255;
const NO_NUMBER = -1;

/** Reads JSON tokens in turn, and keeps the strings. After any has failed, where it stands means nothing. */
class Tokens {
  /** The strings so far. The first is the key. */
  count = 0;
  private bytes = NO_BYTES;
  private at = 0;
  private end = 0;
  private hasNonAscii = false;
  /** The strings' contents, end to end. String `i` lies between the bounds `i` and `i + 1`. */
  private readonly contents = new Slice();
  private bounds = new Uint32Array(64);
  private readonly digits = new Slice();

  open(line: Slice): void {
    this.bytes = line.bytes;
    this.at = line.start;
    this.end = line.end;
    this.count = 0;
    this.hasNonAscii = false;
    this.contents.reserve(line.length);
  }

  /** Whether all of the line has been read, and is text. */
  isDone(line: Slice): boolean {
    return this.at === this.end && (!this.hasNonAscii || isUtf8(line.view()));
  }

  stringAt(index: number, into: Slice): Slice {
    return into.point(this.contents.bytes, this.bounds[index], this.bounds[index + 1]);
  }

  byte(expected: number): boolean {
    if (this.at === this.end || this.bytes[this.at] !== expected) return false;
    this.at++;
    return true;
  }

  text({ bytes, end: length }: Slice): boolean {
    if (this.at + length > this.end || !sameBytes(this.bytes, this.at, bytes, 0, length)) return false;
    this.at += length;
    return true;
  }

  /** It declines one with a `\u` escape. */
  string(): boolean {
    if (!this.byte(QUOTE)) return false;
    const { bytes, end } = this;
    const target = this.contents.bytes;
    let length = this.bounds[this.count] | 0;
    for (let { at } = this; at < end; at++) {
      let byte = bytes[at];
      if (IS_PLAIN[byte] === 0) {
        if (byte === QUOTE) return this.endString(at + 1, length);
        if (byte >= FIRST_NON_ASCII) this.hasNonAscii = true;
        else byte = byte === BACKSLASH && ++at < end ? UNESCAPED[bytes[at]] : 0;
        if (byte === 0) return false;
      }
      target[length++] = byte;
    }
    return false;
  }

  /** One from 0 to `max`, or NO_NUMBER. */
  integer(max: number): number {
    const { bytes, at: start } = this;
    const length = this.skipDigits();
    let value = 0;
    for (let at = start; at < start + length; at++) value = 10 * value + bytes[at] - ZERO;
    const hasLeadingZero = length > 1 && bytes[start] === ZERO;
    return length === 0 || length > MAX_EXACT_DIGITS || hasLeadingZero || value > max ? NO_NUMBER : value;
  }

  /** One without an exponent, or NaN. */
  decimal(): number {
    const start = this.at;
    this.byte(MINUS);
    if (this.integer(Infinity) === NO_NUMBER || (this.byte(POINT) && this.skipDigits() === 0)) return Number.NaN;
    return parseDouble(this.digits.point(this.bytes, start, this.at));
  }

  private skipDigits(): number {
    const { bytes, at: start, end } = this;
    let at = start;
    while (at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at++;
    this.at = at;
    return at - start;
  }

  private endString(after: number, length: number): true {
    this.at = after;
    if (++this.count === this.bounds.length) this.bounds = withRoomFor(this.bounds, this.count);
    this.bounds[this.count] = length;
    return true;
  }
}

/** A type's `value`. It is visited from the strings that `read` has left in the tokens. */
interface QuickValue<V = never> extends Value<V> {
  read(): boolean;
}

function quickValues(tokens: Tokens): QuickValue[] {
  const [first, second] = [new Slice(), new Slice()];
  let scores = new Float64Array(64);

  function readStrings(): boolean {
    if (!tokens.byte(OPEN_BRACKET)) return false;
    do if (!tokens.string()) return false;
    while (tokens.byte(COMMA));
    return tokens.byte(CLOSE_BRACKET);
  }

  function readFields(): boolean {
    if (!tokens.byte(OPEN_BRACE)) return false;
    do {
      // `JSON.parse` moves names that are integers to the front, and the order must not depend on the path.
      if (!tokens.string() || tokens.stringAt(tokens.count - 1, first).toInt64() !== undefined) return false;
      if (!tokens.byte(COLON) || !tokens.string()) return false;
    } while (tokens.byte(COMMA));
    return tokens.byte(CLOSE_BRACE);
  }

  function readScoredMembers(): boolean {
    if (!tokens.byte(OPEN_BRACKET)) return false;
    do {
      if (!tokens.text(TEXT.member) || !tokens.string() || !tokens.text(TEXT.score)) return false;
      const score = tokens.decimal();
      if (Number.isNaN(score) || !tokens.byte(CLOSE_BRACE)) return false;
      if (tokens.count > scores.length) scores = withRoomFor(scores, tokens.count);
      scores[tokens.count - 1] = score;
    } while (tokens.byte(COMMA));
    return tokens.byte(CLOSE_BRACKET);
  }

  const string: QuickValue<StringVisitor> = {
    type: 'string',
    read: () => tokens.string(),
    visit: (visitor) => visitor.string(tokens.stringAt(1, first)),
  };
  const hash: QuickValue<HashVisitor> = {
    type: 'hash',
    read: readFields,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i += 2) {
        visitor.hashField(tokens.stringAt(i, first), tokens.stringAt(i + 1, second));
      }
    },
  };
  const list: QuickValue<ListVisitor> = {
    type: 'list',
    read: readStrings,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i++) visitor.listElement(tokens.stringAt(i, first));
    },
  };
  const set: QuickValue<SetVisitor> = {
    type: 'set',
    read: readStrings,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i++) visitor.setMember(tokens.stringAt(i, first));
    },
  };
  const sortedSet: QuickValue<SortedSetVisitor> = {
    type: 'zset',
    read: readScoredMembers,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i++) visitor.scoredMember(tokens.stringAt(i, first), scores[i]);
    },
  };
  return [string, hash, list, set, sortedSet];
}

export class QuickLineReader {
  private readonly tokens = new Tokens();
  private readonly entry = blankEntry();
  private readonly types = quickValues(this.tokens).map((value) => ({
    text: jsonText(`,"type":"${value.type}","expireAt":`),
    value,
  }));

  /** The entry is borrowed, and has all but its locator. It does not depend on the line's bytes. */
  read(line: Slice): Entry | undefined {
    const { tokens, entry } = this;
    tokens.open(line);
    if (!tokens.text(TEXT.db)) return undefined;
    const db = tokens.integer(MAX_DATABASE);
    const value = db !== NO_NUMBER && tokens.text(TEXT.key) && tokens.string() ? this.readType() : undefined;
    if (!value) return undefined;
    const expireAt = tokens.text(TEXT.null) ? undefined : tokens.integer(Infinity);
    const idle = tokens.text(TEXT.idle) ? tokens.integer(Infinity) : undefined;
    const frequency = tokens.text(TEXT.frequency) ? tokens.integer(MAX_FREQUENCY) : undefined;
    if (expireAt === NO_NUMBER || idle === NO_NUMBER || frequency === NO_NUMBER) return undefined;
    if (!(tokens.text(TEXT.value) && value.read() && tokens.byte(CLOSE_BRACE) && tokens.isDone(line))) return undefined;
    entry.db = Math.trunc(db);
    tokens.stringAt(0, entry.key);
    entry.value = value;
    entry.expireAt = expireAt;
    entry.idle = idle;
    entry.frequency = frequency;
    entry.metadata = undefined;
    return entry;
  }

  private readType(): QuickValue | undefined {
    for (const { text, value } of this.types) if (this.tokens.text(text)) return value;
    return undefined;
  }
}
