import { Slice } from '../../base/slice.js';
import { decode, mayBeEncoded } from '../../decoders/decode.js';
import { FailureTally } from '../../decoders/failures.js';
import { isLiteralJson } from '../../decoders/formats/json.js';
import { formatPath, type PathPattern } from '../../decoders/paths.js';
import type { Decoded, Tree } from '../../decoders/tree.js';
import { warnerFor } from '../../io/input/source.js';
import type { EntryCursor } from '../../model/dataset.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import { BatchEntries, DEPTH } from '../../model/key-batch.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { type TypeNames, typeNamesOf } from '../../types/modules/names.js';
import { definitionOf } from '../../types/registry.js';
import { PlacedStrings } from '../common/placed-strings.js';
import type { Matcher } from './matcher.js';

export interface GrepOptions extends ReadOptions {
  ignoreCase?: boolean;
  /** Decode nothing, and search the stored bytes alone. */
  raw?: boolean;
}

/** One string that matches. */
export interface Match extends TypeNames {
  source: string;
  db: number;
  key: Buffer;
  /** Whether it is the key's own name, the name of a field, member or class at `path`, or the value there. */
  in: 'key' | 'name' | 'value';
  /** From the key's value, such as `billing.currency`. It is `$` for all of it, and undefined for the key's name. */
  path: string | undefined;
  /** What had to be opened to find it, from the outside in. */
  layers: string[];
  /** The match and its surroundings. Bytes that are not UTF-8 are escaped. */
  excerpt: string;
}

/** With `first`, it only matters which keys match: each has one match, whose path may stop short. */
export type Extent = 'all' | 'first';

/** One pass over the data. Matches are pushed, since one key can have millions. */
export class Search extends PlacedStrings {
  private readonly cursor: EntryCursor;
  private readonly batch = new BatchEntries();
  private readonly failures = new FailureTally();
  private readonly text = new Slice();
  private entry: Entry = blankEntry();
  /** A value cannot be asked for this while it is being visited. */
  private owner: string | undefined = undefined;
  private matches = 0;
  private isKeyDone = false;
  /** Where the search is within a decoded string. */
  private readonly steps: PathPattern[number][] = [];
  private layers: string[] = [];

  constructor(
    private readonly data: Data,
    private readonly matcher: Matcher,
    private readonly options: GrepOptions,
    private readonly extent: Extent,
    private readonly onMatch: (match: Match) => void,
  ) {
    super();
    this.cursor = data.dataset.entries();
  }

  /** Searches the next key. At the end it warns of values that it could not open, and returns false. */
  nextKey(): boolean {
    const entry = this.nextEntry();
    if (!entry) {
      this.failures.warn('searched', warnerFor(this.data.source, this.options.onWarning));
      return false;
    }
    this.entry = entry;
    this.owner = entry.value.owner;
    this.isKeyDone = false;
    if (this.matcher.test(entry.key)) this.report('key', entry.key);
    if (!this.isKeyDone) definitionOf(entry.value.type).presentation.listStrings(entry.value, this);
    return true;
  }

  private nextEntry(): Entry | undefined {
    const batch = this.batch.isEmpty ? this.cursor.nextBatch?.(DEPTH.containers) : undefined;
    if (batch) this.batch.open(batch);
    return this.batch.take() ?? this.cursor.next();
  }

  /** A match in the stored bytes is reported only if there is none in what they decode to, which has the better path. */
  protected take(content: Slice, isName: boolean): void {
    if (this.isKeyDone) return;
    const { matcher, matches } = this;
    const isInBytes = matcher.test(content);
    const isSettled = isInBytes && this.extent === 'first';
    if (!isSettled && !this.options.raw && mayBeEncoded(content)) {
      if (!isInBytes && matcher.isLiteral && isLiteralJson(content)) return;
      const { decoded, failure } = decode(content.view());
      if (failure) this.failures.add(failure, this.entry.key);
      if (decoded) this.searchDecoded(decoded);
    }
    if (isInBytes && this.matches === matches) this.report(isName ? 'name' : 'value', content);
  }

  private searchDecoded({ layers, tree, unwrapped }: Decoded): void {
    const { layers: outer, matches } = this;
    this.layers = [...outer, ...layers];
    this.searchTree(tree);
    this.layers = [...outer, ...layers.slice(0, -1)];
    if (unwrapped && this.matches === matches) this.searchBytes('value', unwrapped);
    this.layers = outer;
  }

  private searchTree(node: Tree): void {
    const { steps, matches } = this;
    if (node.kind === 'list') {
      for (const [index, item] of node.items.entries()) {
        steps.push(index);
        this.searchTree(item);
        steps.pop();
      }
    } else if (node.kind === 'map') {
      if (node.className) this.searchBytes('name', node.className);
      for (const { name, value } of node.members) {
        steps.push(name);
        this.searchBytes('name', name);
        this.searchTree(value);
        steps.pop();
      }
    } else if (node.kind === 'string') {
      if (node.decoded) this.searchDecoded(node.decoded);
      if (this.matches === matches) this.searchBytes('value', node.bytes);
    } else if (node.kind !== 'cycle' && this.matcher.test(this.text.assignLatin1(node.text)))
      this.report('value', this.text);
  }

  private searchBytes(where: Match['in'], bytes: Buffer): void {
    if (this.matcher.test(this.text.point(bytes, 0, bytes.length))) this.report(where, this.text);
  }

  private report(where: Match['in'], content: Slice): void {
    if (this.isKeyDone) return;
    const { db, key, value } = this.entry;
    this.matches++;
    this.isKeyDone = this.extent === 'first';
    this.onMatch({
      source: this.data.source.name,
      db,
      key: key.toBuffer(),
      ...typeNamesOf({ type: value.type, owner: this.owner }),
      in: where,
      path: where === 'key' ? undefined : formatPath([...this.path(), ...this.steps]),
      layers: [...this.layers],
      excerpt: this.matcher.excerpt(content),
    });
  }
}

/** It holds the matches of one key at a time. */
export function* listMatches(data: Data, matcher: Matcher, options: GrepOptions): Iterable<Match> {
  const matches: Match[] = [];
  const search = new Search(data, matcher, options, 'all', (match) => matches.push(match));
  while (search.nextKey()) if (matches.length > 0) yield* matches.splice(0);
}
