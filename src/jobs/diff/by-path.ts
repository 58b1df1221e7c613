// Sums up the changes inside values by their paths.

import { compareTrees, type TreeChange } from '../../decoders/compare.js';
import { foldIndexes, formatPath, type PathPattern } from '../../decoders/paths.js';
import { stringNode } from '../../decoders/tree.js';
import { type Change, type ChangeKind, ChangeList } from '../../types/common/changes.js';
import { isSameExpiry, type Rules } from '../../types/common/rules.js';
import { DEFAULT_SEPARATOR } from '../common/prefixes/segments.js';
import { differenceOf, type Sides } from './key-difference.js';
import { ChangeDecoder, contentSides, expiryOf, sideTexts } from './path-changes.js';

/** One way in which a path changed. The values are text for people, cut short if they are long. */
export interface ValueTally {
  change: ChangeKind;
  before: string | undefined;
  after: string | undefined;
  keys: number;
}

export interface PathTally {
  /** From the key's value, with `[]` for any index and `*` for any name. What is no path is in brackets: `(expiry)`. */
  path: string;
  /** In how many keys it changed. */
  keys: number;
  /** The commonest changes. */
  values: ValueTally[];
  /** Whether there are more than those. */
  hasOtherValues: boolean;
  /** For the commonest first segments of those keys: as many whole segments as they share. */
  prefixes: { prefix: Buffer; keys: number }[];
}

/** A change with its place in the key. */
interface Finding {
  change: ChangeKind;
  path: PathPattern;
  /** What changed there, if not the value. */
  aspect?: string;
  texts: readonly (string | undefined)[];
}

const LISTED = { values: 5, prefixes: 5 } as const;
/** How many of each are told apart, so that memory stays bounded. */
const COUNTED = { paths: 100_000, valuesOfPath: 1000, values: 300_000, prefixes: 100 } as const;
const OTHER_PATHS = '(other paths)';
/** Where more names than this changed side by side in one key, they are IDs and not a record's fields. */
const MAX_NAMES = 100;
/** A key with more changes than this is read once for each such part of them. */
const WINDOW = 200_000;

/** Keeps the changes from one position on. */
class ChangeWindow extends ChangeList {
  constructor(private readonly first: number) {
    super(first + WINDOW);
  }

  override add(change: ChangeKind, part: string): Change | undefined {
    if (this.total >= this.first) return super.add(change, part);
    this.total++;
    return undefined;
  }
}

/** The path of each part of a value that holds an application's data. */
function pathOf({ part, name }: Change): PathPattern | undefined {
  if (part === 'value') return [];
  if (part === 'field' && name) return [name];
  if (part === 'element') return ['any index'];
  return part === 'member' || part === 'entry' ? ['any name'] : undefined;
}

/** Replaces the names at `depth` by `*` if there are too many, and goes on below them. */
function foldNames(findings: readonly Finding[], depth: number): void {
  if (findings.length <= MAX_NAMES) return;
  const groups = new Map<string, Finding[]>();
  for (const finding of findings) {
    const step = finding.path[depth];
    const name = typeof step === 'object' ? `.${step.toString('latin1')}` : step;
    if (name !== undefined && !groups.get(String(name))?.push(finding)) groups.set(String(name), [finding]);
  }
  if (groups.size <= MAX_NAMES) for (const group of groups.values()) foldNames(group, depth + 1);
  else {
    for (const finding of findings) {
      if (typeof finding.path[depth] === 'object') finding.path = finding.path.with(depth, 'any name');
    }
    foldNames(findings, depth);
  }
}

/** Something that is counted once for each key. `lastKey` is the number of the latest key that had it. */
interface Counted {
  keys: number;
  lastKey: number;
}

interface PathCount extends Counted {
  values: Map<string, ValueTally & Counted>;
  hasOtherValues: boolean;
  /** By first segment. */
  prefixes: Map<string, { prefix: Buffer; keys: number }>;
}

const mostKeysFirst = (x: { keys: number }, y: { keys: number }): number => y.keys - x.keys;

export class PathAnalysis {
  readonly decoder = new ChangeDecoder();
  private readonly paths = new Map<string, PathCount>();
  private readonly separator: Buffer;
  private keyNumber = 0;
  private valueCount = 0;

  constructor(
    private readonly rules: Rules,
    private readonly options: { separator?: string; raw?: boolean },
  ) {
    this.separator = Buffer.from(options.separator ?? DEFAULT_SEPARATOR);
  }

  /** For a key that both sides have. */
  add(sides: Sides): void {
    this.keyNumber++;
    for (let first = 0, total = 1; first < total; first += WINDOW) {
      const list = new ChangeWindow(first);
      const { key, before, after, expiryChanged } = differenceOf(sides, this.rules, list);
      const types = [before, after].map((state) => state?.moduleType ?? state?.type);
      const findings: Finding[] = [];
      if (expiryChanged) findings.push(expiryFinding([], before?.expireAt, after?.expireAt));
      if (types[0] !== types[1]) findings.push({ change: 'changed', path: [], aspect: 'type', texts: types });
      else for (const change of list.changes) this.findPaths(change, key, findings);
      this.count(findings, key);
      total = list.total;
    }
  }

  finish(): PathTally[] {
    const tallies = Array.from(this.paths, ([path, { keys, values, hasOtherValues, prefixes }]) => ({
      path,
      keys,
      values: [...values.values()]
        .sort(mostKeysFirst)
        .slice(0, LISTED.values)
        .map(({ lastKey, ...value }) => value),
      hasOtherValues: hasOtherValues || values.size > LISTED.values,
      prefixes: [...prefixes.values()]
        .sort((x, y) => mostKeysFirst(x, y) || x.prefix.compare(y.prefix))
        .slice(0, LISTED.prefixes),
    }));
    return tallies.sort((x, y) => mostKeysFirst(x, y) || (x.path < y.path ? -1 : 1));
  }

  private findPaths(whole: Change, key: Buffer, findings: Finding[]): void {
    const { change, part } = whole;
    const path = pathOf(whole);
    if (!path) {
      findings.push({ change, path: [], aspect: part, texts: [] });
      return;
    }
    const found = findings.length;
    const [oldExpiry, newExpiry] = [whole.before, whole.after].map(expiryOf) as (number | undefined)[];
    if (change === 'changed' && !isSameExpiry(oldExpiry, newExpiry, this.rules)) {
      findings.push(expiryFinding(path, oldExpiry, newExpiry));
    }
    const [before, after] = contentSides(whole).map((side) =>
      this.options.raw && Buffer.isBuffer(side) ? stringNode(side) : this.decoder.treeOf(side, key),
    );
    const aspect = part === 'member' && change === 'changed' ? 'score' : undefined;
    compareTrees(before, after, (inner: TreeChange) => {
      const texts = sideTexts(inner, inner.path.length > 0);
      findings.push({ change: inner.change, path: [...path, ...foldIndexes(inner.path)], aspect, texts });
    });
    if (findings.length === found)
      findings.push({ change, path, aspect: before || after ? 'encoding' : undefined, texts: [] });
  }

  private count(findings: readonly Finding[], key: Buffer): void {
    foldNames(findings, 0);
    for (const { change, path, aspect, texts } of findings) {
      const label = aspect ? `${path.length > 0 ? `${formatPath(path)} ` : ''}(${aspect})` : formatPath(path);
      const count = this.countOf(label);
      if (this.isNews(count)) this.addPrefix(count, key);
      const [before, after] = texts;
      const name = `${change}\n${before}\n${after}`;
      const value = count.values.get(name);
      if (value) this.isNews(value);
      else if (count.values.size >= (this.valueCount < COUNTED.values ? COUNTED.valuesOfPath : 1))
        count.hasOtherValues = true;
      else {
        this.valueCount++;
        count.values.set(name, { change, before, after, keys: 1, lastKey: this.keyNumber });
      }
    }
  }

  private countOf(label: string): PathCount {
    const path = this.paths.has(label) || this.paths.size < COUNTED.paths ? label : OTHER_PATHS;
    let count = this.paths.get(path);
    if (!count) {
      count = { keys: 0, lastKey: 0, values: new Map(), hasOtherValues: false, prefixes: new Map() };
      this.paths.set(path, count);
    }
    return count;
  }

  /** Counts the current key, unless it has been counted. */
  private isNews(counted: Counted): boolean {
    if (counted.lastKey === this.keyNumber) return false;
    counted.lastKey = this.keyNumber;
    counted.keys++;
    return true;
  }

  private addPrefix({ prefixes }: PathCount, key: Buffer): void {
    const { separator } = this;
    const cut = key.indexOf(separator);
    if (cut < 0) return;
    const segment = key.toString('latin1', 0, cut);
    const group = prefixes.get(segment) ?? { prefix: key, keys: 0 };
    let shared = 0;
    while (shared < group.prefix.length && group.prefix[shared] === key[shared]) shared++;
    group.prefix = key.subarray(0, key.lastIndexOf(separator, shared - separator.length) + separator.length);
    if (group.keys++ === 0 && prefixes.size < COUNTED.prefixes) prefixes.set(segment, group);
  }
}

function expiryFinding(path: PathPattern, before: unknown, after: unknown): Finding {
  const change = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
  return { change, path, aspect: 'expiry', texts: [] };
}
