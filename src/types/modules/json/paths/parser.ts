// The text of a path to its segments. The two families share the outline, and differ in their names, strings and filters.

import { Slice } from '../../../../base/slice.js';
import { CommandError } from '../../../../engine/command-error.js';
import type { Family } from '../../../../model/server-version.js';
import { InvalidJson, TEXT_READERS } from '../encodings/text-reader.js';
import { Float, isSigned, parseInteger } from '../numbers.js';
import type { Json } from '../tree.js';
import { type Condition, isSingular, type Operand, type Operator, type Path, prefixOf, type Segment } from './path.js';

/** The limits keep the parser and the selector within the call stack. */
const MAX_NESTING = 100;
const MAX_SEGMENTS = 2000;

const OPERATOR = /==|!=|<=|>=|=~|<|>/y;
const WORD = /true|false|null/y;
const MIRRORED: Partial<Record<Operator, Operator>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

export class PathError extends CommandError {}

abstract class PathParser {
  protected at = 0;
  private nesting = 0;
  private segmentCount = 0;
  private needsRoot = false;
  private hasRegex = false;

  constructor(protected readonly text: string) {}

  /** `problem` is in the words of valkey-json. */
  protected abstract error(problem?: string): PathError;
  /** The segments up to the first character that continues none. */
  protected abstract segments(): Segment[];
  protected abstract string(): string;
  protected abstract index(): number | undefined;
  protected abstract number(): Json;
  protected abstract filter(): Condition;
  protected abstract accept(condition: Condition): Condition;

  /** `start` is the position after the root's own character, if there is one. */
  parse(start: number, isLegacy: boolean, isRoot: boolean): Path {
    this.at = start;
    const segments = this.segments();
    if (this.at < this.text.length) throw this.error();
    return { segments, isLegacy, isRoot, prefix: this.needsRoot ? [] : prefixOf(segments), hasRegex: this.hasRegex };
  }

  protected skipSpaces(): void {
    while (this.text[this.at] === ' ') this.at++;
  }

  protected sees(token: string): boolean {
    return this.text.startsWith(token, this.at);
  }

  /** Takes the token, and the spaces before it, if it comes next. */
  protected takes(token: string): boolean {
    const { at } = this;
    this.skipSpaces();
    const isThere = this.sees(token);
    this.at = isThere ? this.at + token.length : at;
    return isThere;
  }

  protected expect(token: string): void {
    if (!this.takes(token)) throw this.error();
  }

  /** `pattern` must be sticky. */
  protected match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    if (found !== undefined) this.at += found.length;
    return found;
  }

  protected counted(segment: Segment): Segment {
    if (++this.segmentCount > MAX_SEGMENTS) throw new PathError(`ERR a path can have at most ${MAX_SEGMENTS} parts`);
    return segment;
  }

  protected get seesQuote(): boolean {
    this.skipSpaces();
    return this.sees('"') || this.sees("'");
  }

  /** What follows an opening bracket, with the closing one. */
  protected bracket(): Segment {
    let segment: Segment;
    if (this.takes('*')) segment = { kind: 'wildcard' };
    else if (this.takes('?')) segment = { kind: 'filter', condition: this.filter() };
    else if (this.seesQuote) segment = { kind: 'names', names: this.list(',', () => this.quotedName()) };
    else segment = this.indexesOrSlice();
    this.expect(']');
    return segment;
  }

  protected requiredIndex(): number {
    const index = this.index();
    if (index === undefined) throw this.error('Array index is not a number');
    return index;
  }

  protected condition(): Condition {
    if (++this.nesting > MAX_NESTING) throw new PathError(`ERR filters can be nested at most ${MAX_NESTING} deep`);
    const condition = this.joined('or', '||', () => this.joined('and', '&&', () => this.test()));
    this.nesting--;
    return condition;
  }

  protected parenthesized(): Condition {
    this.expect('(');
    const condition = this.condition();
    this.expect(')');
    return condition;
  }

  private quotedName(): string {
    if (!this.seesQuote) throw this.error();
    return this.string();
  }

  private list<T>(separator: string, item: () => T): T[] {
    const items = [item()];
    while (this.takes(separator)) items.push(item());
    return items;
  }

  private joined(kind: 'and' | 'or', separator: string, part: () => Condition): Condition {
    const parts = this.list(separator, part);
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  private indexesOrSlice(): Segment {
    const { at } = this;
    const start = this.index() ?? 0;
    if (!this.takes(':')) {
      this.at = at;
      return { kind: 'indexes', indexes: this.list(',', () => this.requiredIndex()) };
    }
    const end = this.index() ?? Infinity;
    return { kind: 'slice', start, end, step: (this.takes(':') ? this.step() : undefined) ?? 1 };
  }

  protected step(): number | undefined {
    return this.index();
  }

  private test(): Condition {
    this.skipSpaces();
    if (this.sees('(')) return this.parenthesized();
    const left = this.operand();
    this.skipSpaces();
    const operator = this.match(OPERATOR) as Operator | undefined;
    if (!operator) return this.accept({ kind: 'exists', operand: left });
    this.hasRegex ||= operator === '=~';
    return this.accept({ kind: 'compare', left, operator, right: this.operand(operator) });
  }

  /** `after` is the operator that it follows. */
  protected operand(_after?: Operator): Operand {
    if (this.takes('@')) return { kind: 'current', segments: this.segments() };
    if (this.takes('$')) {
      this.needsRoot = true;
      return { kind: 'root', segments: this.segments() };
    }
    if (this.seesQuote) return { kind: 'literal', value: this.string() };
    const word = this.match(WORD);
    return { kind: 'literal', value: word ? JSON.parse(word) : this.number() };
  }
}

const REDIS_NAME = /[\w\-`~+#%$^/:]+/y;
/** Redis 8.8 reads `@ in [1]` as `@.in[1]`, and Redis 8.10 as a test. Rather than misread it, we refuse it. */
const LATER_OPERATOR = /(?:n?in|subsetof|anyof|noneof)\b/y;
const REDIS_INDEX = /-?(?:[1-9]\d*|0)/y;
const REDIS_NUMBER = /-?(?:[1-9]\d*|0)(?:\.\d+)?/y;
const REDIS_STRING = /"(?:[^"\\]|\\["\\])*"|'(?:[^'\\]|\\['\\])*'/y;

/** RedisJSON allows spaces between any two tokens, and only ASCII in a name without quotes. */
class RedisPathParser extends PathParser {
  protected error(): PathError {
    return new PathError(`Error occurred at position ${this.at}, the path is not valid there`);
  }

  protected segments(): Segment[] {
    const segments: Segment[] = [];
    this.skipSpaces();
    if (this.match(LATER_OPERATOR)) throw this.error();
    const first = this.nameOrWildcard();
    if (first) segments.push(first);
    for (;;) {
      const isDescending = this.takes('..');
      if (isDescending) segments.push({ kind: 'descendants' });
      const isDotted = isDescending || this.takes('.');
      const segment = this.takes('[') ? this.bracket() : isDotted ? this.nameOrWildcard() : undefined;
      if (segment) segments.push(this.counted(segment));
      else if (isDotted) throw this.error();
      else return segments;
    }
  }

  private nameOrWildcard(): Segment | undefined {
    if (this.takes('*')) return { kind: 'wildcard' };
    this.skipSpaces();
    const name = this.match(REDIS_NAME);
    return name === undefined ? undefined : { kind: 'names', names: [name] };
  }

  protected override takes(token: string): boolean {
    this.skipSpaces();
    return super.takes(token);
  }

  protected string(): string {
    const quoted = this.match(REDIS_STRING);
    if (quoted === undefined) throw this.error();
    return quoted.slice(1, -1).replace(/\\(.)/g, '$1');
  }

  protected index(): number | undefined {
    this.skipSpaces();
    const digits = this.match(REDIS_INDEX);
    return digits === undefined ? undefined : Number(digits) + 0;
  }

  protected override step(): number | undefined {
    const step = this.index();
    if (step !== undefined && step <= 0) throw this.error();
    return step;
  }

  protected number(): Json {
    const text = this.match(REDIS_NUMBER);
    if (text === undefined) throw this.error();
    const integer = text.includes('.') ? undefined : parseInteger(text);
    return isSigned(integer) ? integer : new Float(Number(text));
  }

  protected filter(): Condition {
    return this.condition();
  }

  /** A regular expression that is written with a backslash or a quote in it matches nothing on the server. */
  protected override operand(after?: Operator): Operand {
    const operand = super.operand();
    const isInert = after === '=~' && operand.kind === 'literal' && /["'\\]/.test(String(operand.value));
    return isInert ? { kind: 'literal', value: null } : operand;
  }

  protected accept(condition: Condition): Condition {
    return condition;
  }
}

const VALKEY_NAME = /[^.[\]()<>=!'" |&]+/y;
const VALKEY_INDEX = /[+-]?\d+/y;
const VALKEY_NUMBER = /[-+\d.Ee]+/y;
const VALKEY_STRING = /".*?(?<!\\)"|'.*?(?<!\\)'/sy;

export const INVALID_PATH = new PathError('SYNTAXERR Invalid JSON path');
export const INVALID_JSON = 'SYNTAXERR Failed to parse JSON string due to syntax error';

const isOne = (segment: Segment | undefined, kind: Segment['kind']): boolean =>
  segment?.kind === kind && isSingular(segment);

/** Whether the segments after `@` are none, a name, or a name and an index. */
function isShallow(segments: readonly Segment[]): boolean {
  const [name, index] = segments;
  return segments.length <= 2 && (!name || isOne(name, 'names')) && (!index || isOne(index, 'indexes'));
}

/** valkey-json's filters compare a member of `@` with one value, or ask whether it exists or contains such a value. */
class ValkeyPathParser extends PathParser {
  protected error(problem?: string): PathError {
    return problem ? new PathError(`SYNTAXERR ${problem}`) : INVALID_PATH;
  }

  protected segments(): Segment[] {
    const segments: Segment[] = [];
    for (let segment = this.segment(); segment; segment = this.segment()) {
      // A filter goes over an array's elements by itself, so a wildcard just before it is passed over.
      if (segment.kind === 'wildcard' && (this.sees('[?') || (this.sees('.[?') && this.text[this.at - 1] === '*'))) {
        const needsArray = this.text[this.at - 1] === '*';
        this.at = this.text.indexOf('[', this.at) + 1;
        segment = { ...(this.bracket() as Segment & { kind: 'filter' }), needsArray };
      }
      segments.push(this.counted(segment));
    }
    return segments;
  }

  private segment(): Segment | undefined {
    if (this.sees('...')) throw this.error('Invalid dot sequence');
    if (this.match(/\.\./y)) return { kind: 'descendants' };
    const isDotted = this.match(/\./y) !== undefined;
    if (this.match(/\[/y)) {
      const segment = this.bracket();
      this.skipSpaces();
      return segment;
    }
    if (this.match(/\*/y)) return { kind: 'wildcard' };
    const name = this.match(VALKEY_NAME);
    if (name === undefined && isDotted) throw this.error('Invalid object member name');
    return name === undefined ? undefined : { kind: 'names', names: [name] };
  }

  protected string(): string {
    const quoted = this.match(VALKEY_STRING);
    if (quoted === undefined) throw this.error();
    if (quoted[0] === '"') return this.json(quoted) as string;
    return quoted.slice(1, -1).replace(/\\[\\tbfnr']/g, (pair) => (pair[1] === "'" ? "'" : JSON.parse(`"${pair}"`)));
  }

  protected index(): number | undefined {
    this.skipSpaces();
    const digits = this.match(VALKEY_INDEX);
    return digits === undefined ? undefined : Number(digits) + 0;
  }

  protected number(): Json {
    const text = this.match(VALKEY_NUMBER);
    if (text === undefined) throw this.error('Invalid number');
    return this.json(text);
  }

  private json(text: string): Json {
    try {
      return TEXT_READERS.valkey.read(Slice.of(text), false);
    } catch (error) {
      throw error instanceof InvalidJson ? new PathError(INVALID_JSON) : error;
    }
  }

  protected filter(): Condition {
    return this.parenthesized();
  }

  /** It puts the `@` of a comparison on the left. */
  protected accept(condition: Condition): Condition {
    if (condition.kind === 'compare') {
      const { left, operator, right } = condition;
      const [subject, other] = left.kind === 'current' ? [left, right] : [right, left];
      if (operator !== '=~' && subject.kind === 'current' && isShallow(subject.segments) && other.kind !== 'current') {
        const facing = subject === left ? operator : (MIRRORED[operator] ?? operator);
        return { kind: 'compare', left: subject, operator: facing, right: other };
      }
    } else if (condition.kind === 'exists' && condition.operand.kind === 'current') {
      const [name, filter, more] = condition.operand.segments;
      if (isOne(name, 'names') && (!filter || filter.kind === 'filter') && !more) return condition;
    }
    throw INVALID_PATH;
  }
}

/** `text` is latin1. It throws a PathError. */
export function parsePath(text: string, family: Family): Path {
  const isRoot = text === '$' || text === '.';
  if (family === 'valkey') {
    const hasRootCharacter = /^(\$|\.(?!\.))/.test(text);
    return new ValkeyPathParser(text).parse(Number(hasRootCharacter), !text.startsWith('$'), isRoot);
  }
  const isLegacy = !/^\$($|[.[])/.test(text);
  const full = isRoot ? '$' : !isLegacy ? text : text.startsWith('.') ? `$${text}` : `$.${text}`;
  return new RedisPathParser(full).parse(1, isLegacy, isRoot);
}
