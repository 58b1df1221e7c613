// Finds the values that a path matches.

import { CommandError } from '../../../../engine/command-error.js';
import type { Family } from '../../../../model/server-version.js';
import { compareNumbers, isNumber } from '../numbers.js';
import { childAt, childrenOf, isContainer, isSame, type Json, JsonArray, JsonObject, type Step } from '../tree.js';
import { INVALID_PATH, PathError } from './parser.js';
import type { Condition, Operand, Operator, Path, Segment } from './path.js';

/** A value and the way to it. The value where the selection began has no parent. */
export interface Match {
  readonly value: Json;
  readonly parent: Match | undefined;
  readonly step: Step;
}

export interface Selection {
  matches: Match[];
  /** For JSON.SET: the members that it may add. Their values are null. */
  additions: Match[];
  /** Why valkey-json gave up, if it did. Its commands differ in whether they report that. */
  error: CommandError | undefined;
}

export type Purpose = 'read' | 'set' | 'delete';

type Of<Kind extends Segment['kind']> = Segment & { kind: Kind };

export const startAt = (value: Json): Match => ({ value, parent: undefined, step: 0 });

const clamp = (index: number, length: number): number =>
  index < 0 ? Math.max(index + length, 0) : Math.min(index, length);

/** Undefined unless both are numbers, strings, booleans or null. */
function compareScalars(a: Json, b: Json): number | undefined {
  if (isNumber(a) && isNumber(b)) return compareNumbers(a, b);
  if (a === null || b === null) return a === b ? 0 : undefined;
  return typeof a === typeof b && typeof a !== 'object' ? Number(a > b) - Number(a < b) : undefined;
}

function satisfies(order: number | undefined, operator: Operator): boolean {
  if (order === undefined) return false;
  return order === 0
    ? operator !== '!=' && operator.endsWith('=')
    : operator === '!=' || operator[0] === '<>'[+(order > 0)];
}

export const isEqualByValue = (a: Json, b: Json): boolean => isSame(a, b, (x, y) => compareNumbers(x, y) === 0);

abstract class Selector {
  readonly matches: Match[] = [];
  readonly additions: Match[] = [];

  constructor(
    protected readonly root: Json,
    protected readonly segments: readonly Segment[],
  ) {}

  /** Each of these goes on with the segment at `next`. */
  protected abstract names(match: Match, names: readonly string[], next: number): void;
  protected abstract indexes(match: Match, indexes: readonly number[], next: number): void;
  protected abstract filter(match: Match, segment: Of<'filter'>, next: number): void;

  /** Applies the segments from `at` on. */
  visit(match: Match, at: number): void {
    const segment = this.segments[at];
    if (segment === undefined) this.matches.push(match);
    else if (segment.kind === 'names') this.names(match, segment.names, at + 1);
    else if (segment.kind === 'indexes') this.indexes(match, segment.indexes, at + 1);
    else if (segment.kind === 'slice') this.slice(match, segment, at + 1);
    else if (segment.kind === 'filter') this.filter(match, segment, at + 1);
    else if (segment.kind === 'wildcard') this.wildcard(match, at + 1);
    else this.descendants(match, at + 1);
  }

  /** Like `visit`, for one of several values that a segment matches. */
  protected branch(match: Match, next: number): void {
    this.visit(match, next);
  }

  protected childAt(parent: Match, step: Step): Match | undefined {
    const value = childAt(parent.value, step);
    return value === undefined ? undefined : { value, parent, step };
  }

  protected childrenOf(parent: Match): Match[] {
    const names = parent.value instanceof JsonObject ? parent.value.names : undefined;
    return childrenOf(parent.value).map((value, at) => ({ value, parent, step: names ? names[at] : at }));
  }

  protected branchAt(parent: Match, step: Step, next: number): void {
    const child = this.childAt(parent, step);
    if (child) this.branch(child, next);
  }

  protected wildcard(match: Match, next: number): void {
    for (const child of this.childrenOf(match)) this.branch(child, next);
  }

  protected descendants(match: Match, next: number): void {
    if (!isContainer(match.value)) return;
    this.branch(match, next);
    for (const child of this.childrenOf(match)) this.descendants(child, next);
  }

  protected slice(match: Match, { start, end, step }: Of<'slice'>, next: number): void {
    if (!(match.value instanceof JsonArray)) return;
    const { length } = match.value.items;
    const stop = clamp(end, length);
    for (let at = clamp(start, length); step > 0 ? at < stop : at > stop; at += step) this.branchAt(match, at, next);
  }
}

let latestRegex: { pattern: string; regex: RegExp | undefined } | undefined;

const decoded = (latin1: string): string => Buffer.from(latin1, 'latin1').toString();

/** The server's expressions are Rust's, which begin with their flags. One that is invalid matches nothing. */
function compileRegex(pattern: string): RegExp | undefined {
  const [, flags = '', source] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(decoded(pattern)) as RegExpExecArray;
  for (const mode of ['u', '']) {
    try {
      return new RegExp(source, flags + mode);
    } catch {}
  }
  return undefined;
}

function matchesRegex(text: Json, pattern: Json): boolean {
  if (typeof text !== 'string' || typeof pattern !== 'string') return false;
  if (latestRegex?.pattern !== pattern) latestRegex = { pattern, regex: compileRegex(pattern) };
  return latestRegex.regex?.test(decoded(text)) ?? false;
}

/** RedisJSON: a segment that does not suit a value matches nothing, and a filter tests the children of any container. */
class RedisSelector extends Selector {
  protected names(match: Match, names: readonly string[], next: number): void {
    for (const name of names) this.branchAt(match, name, next);
  }

  /** An index before the first element gives the first. */
  protected indexes(match: Match, indexes: readonly number[], next: number): void {
    const { length } = childrenOf(match.value);
    for (const index of indexes) this.branchAt(match, clamp(index, length), next);
  }

  protected filter(match: Match, { condition }: Of<'filter'>, next: number): void {
    for (const child of this.childrenOf(match)) if (this.passes(child.value, condition)) this.visit(child, next);
  }

  private valuesOf(operand: Operand, current: Json): Json[] {
    if (operand.kind === 'literal') return [operand.value];
    const root = operand.kind === 'root' ? this.root : current;
    const selector = new RedisSelector(root, operand.segments);
    selector.visit(startAt(root), 0);
    return selector.matches.map(({ value }) => value);
  }

  /** A comparison holds if it does for any of its operands' values, and `!=` if `==` does not. */
  private passes(current: Json, condition: Condition): boolean {
    if (condition.kind === 'exists') return this.valuesOf(condition.operand, current).length > 0;
    if (condition.kind !== 'compare') {
      return condition.parts[condition.kind === 'and' ? 'every' : 'some']((part) => this.passes(current, part));
    }
    const { left, operator, right } = condition;
    const holds = (a: Json, b: Json): boolean => {
      if (operator === '=~') return left.kind !== 'literal' && matchesRegex(a, b);
      return operator === '==' || operator === '!=' ? isEqualByValue(a, b) : satisfies(compareScalars(a, b), operator);
    };
    const others = this.valuesOf(right, current);
    return this.valuesOf(left, current).some((a) => others.some((b) => holds(a, b))) !== (operator === '!=');
  }
}

export const NO_SUCH_PATH = new CommandError('NONEXISTENT JSON path does not exist');
export const NOT_AN_ARRAY = new CommandError('WRONGTYPE JSON element is not an array');
export const OUT_OF_BOUNDS = new CommandError('OUTOFBOUNDARIES Array index is out of bounds');
const NOT_AN_OBJECT = new CommandError('ERROR Cannot insert a member into a non-object value');
const WILDCARD_ON_SCALAR = new CommandError('ERR Invalid use of wildcard');
const ZERO_STEP = new PathError('SYNTAXERR Step in the slice cannot be zero');

/**
 * valkey-json: a segment that does not suit a value is an error, which only ends its own branch unless it is a
 * PathError. A filter tests the elements of an array, and any other value itself.
 */
class ValkeySelector extends Selector {
  private hasDescended = false;

  constructor(
    root: Json,
    segments: readonly Segment[],
    private readonly purpose: Purpose,
    private readonly isLegacy: boolean,
  ) {
    super(root, segments);
  }

  protected override branch(match: Match, next: number): void {
    try {
      this.visit(match, next);
    } catch (error) {
      if (error instanceof PathError || !(error instanceof CommandError)) throw error;
    }
  }

  protected names(match: Match, names: readonly string[], next: number): void {
    if (!(match.value instanceof JsonObject)) {
      if (this.purpose !== 'read') throw NOT_AN_OBJECT;
    } else if (names.length > 1) for (const name of names) this.branchAt(match, name, next);
    else {
      const child = this.childAt(match, names[0]);
      if (child) this.visit(child, next);
      else if (this.purpose === 'set' && !this.hasDescended) {
        if (next < this.segments.length) throw NO_SUCH_PATH;
        this.additions.push({ value: null, parent: match, step: names[0] });
      }
    }
  }

  protected indexes(match: Match, indexes: readonly number[], next: number): void {
    if (!(match.value instanceof JsonArray)) throw NOT_AN_ARRAY;
    const { length } = match.value.items;
    for (const index of indexes) {
      const child = this.childAt(match, index < 0 ? index + length : index);
      if (child) this.visit(child, next);
      else if (indexes.length === 1 || (length === 0 && index >= 0)) throw OUT_OF_BOUNDS;
    }
  }

  protected override slice(match: Match, segment: Of<'slice'>, next: number): void {
    if (!(match.value instanceof JsonArray)) throw NOT_AN_ARRAY;
    if (segment.step === 0) throw ZERO_STEP;
    super.slice(match, segment, next);
  }

  protected override wildcard(match: Match, next: number): void {
    if (!isContainer(match.value)) throw this.isLegacy ? INVALID_PATH : WILDCARD_ON_SCALAR;
    super.wildcard(match, next);
  }

  protected override descendants(match: Match, next: number): void {
    this.hasDescended = true;
    super.descendants(match, next);
  }

  /** Whether a match may have been found twice in a way that the server undoes. */
  get needsUniqueMatches(): boolean {
    return this.hasDescended;
  }

  protected filter(match: Match, { condition, needsArray }: Of<'filter'>, next: number): void {
    const { value } = match;
    if (value instanceof JsonArray) for (const at of this.passing(value, condition)) this.branchAt(match, at, next);
    else if (needsArray) throw INVALID_PATH;
    else if (this.passing(value, condition).length === 0) return;
    else if (value instanceof JsonObject) this.visit(match, next);
    else this.branch(match, next);
  }

  /** The positions of the candidates that pass. Those of the left side of a `||` come first. */
  private passing(value: Json, condition: Condition): number[] {
    if (condition.kind === 'exists' || condition.kind === 'compare') {
      const test = this.testFor(value, condition);
      return (value instanceof JsonArray ? value.items : [value]).flatMap((item, at) => (test(item) ? at : []));
    }
    const [first, ...others] = condition.parts.map((part) => this.passing(value, part));
    if (condition.kind === 'or') return [...new Set(first.concat(others.flat()))];
    const sets = others.map((positions) => new Set(positions));
    return first.filter((at) => sets.every((set) => set.has(at)));
  }

  private testFor(value: Json, condition: Condition & { kind: 'exists' | 'compare' }): (candidate: Json) => boolean {
    const { segments } = (condition.kind === 'exists' ? condition.operand : condition.left) as Operand & {
      kind: 'current' | 'root';
    };
    const [first, second] = segments as [Of<'names'>?, (Of<'indexes'> | Of<'filter'>)?];
    const other = condition.kind === 'compare' ? this.scalarOf(condition.right) : null;
    if (condition.kind === 'exists' && !second && !isContainer(value)) throw INVALID_PATH;
    if (second && !(value instanceof JsonArray)) return () => false;
    return (candidate) => {
      let subject = first ? childAt(candidate, first.names[0]) : candidate;
      if (second && !(subject instanceof JsonArray)) return false;
      if (second?.kind === 'filter') return this.passing(subject as JsonArray, second.condition).length > 0;
      if (second) subject = (subject as JsonArray).items.at(second.indexes[0]);
      if (subject === undefined || condition.kind === 'exists') return subject !== undefined;
      if (subject === null && condition.operator !== '==') return false;
      return satisfies(compareScalars(subject, other), condition.operator);
    };
  }

  private scalarOf(operand: Operand): Json {
    if (operand.kind === 'literal') return operand.value;
    const selector = new ValkeySelector(this.root, operand.segments, 'read', false);
    selector.visit(startAt(this.root), 0);
    const matches = selector.needsUniqueMatches ? uniqueMatches(selector.matches) : selector.matches;
    if (matches.length !== 1 || isContainer(matches[0].value)) throw INVALID_PATH;
    return matches[0].value;
  }
}

/** Leaves out each match of a place that an earlier one has. */
export function uniqueMatches(matches: Match[]): Match[] {
  if (matches.length < 2) return matches;
  const seen = new Map<Json | undefined, Set<Step>>();
  return matches.filter(({ parent, step }) => {
    const steps = seen.get(parent?.value) ?? new Set();
    seen.set(parent?.value, steps);
    return steps.size < steps.add(step).size;
  });
}

/** Applies a path from its segment `at` on, to the value that those before it lead to. */
export function select(value: Json, path: Path, at: number, family: Family, purpose: Purpose = 'read'): Selection {
  const start = startAt(value);
  if (at === path.segments.length) return { matches: [start], additions: [], error: undefined };
  if (family === 'redis') {
    const selector = new RedisSelector(value, path.segments);
    selector.visit(start, at);
    return { matches: selector.matches, additions: [], error: undefined };
  }
  const selector = new ValkeySelector(value, path.segments, purpose, path.isLegacy);
  let error: CommandError | undefined;
  try {
    selector.visit(start, at);
  } catch (thrown) {
    if (!(thrown instanceof CommandError)) throw thrown;
    error = thrown;
  }
  const { matches, additions } = selector;
  return { matches: selector.needsUniqueMatches ? uniqueMatches(matches) : matches, additions, error };
}
