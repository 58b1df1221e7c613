import type { Slice } from '../../base/slice.js';
import { decode } from '../../decoders/decode.js';
import { FailureTally } from '../../decoders/failures.js';
import { formatPath, type PathPattern } from '../../decoders/paths.js';
import { type PlainValue, plainValue } from '../../decoders/plain.js';
import type { StringNode } from '../../decoders/tree.js';
import { warnerFor } from '../../io/input/source.js';
import type { Data } from '../../pipeline/open-data.js';
import { definitionOf } from '../../types/registry.js';
import { PlacedStrings } from '../common/placed-strings.js';
import { detailOf, findEntry, type GetOptions, type KeyDetail } from './get.js';

/** A string of a value, and what it holds if that could be decoded. */
export interface PlacedString {
  path: PathPattern;
  node: StringNode;
}

export interface DecodedString {
  /** Where the string is in the key's value: `$` for all of it, or such as `profile` or `[3]`. */
  path: string;
  /** From the outside in, such as `gzip`, `json`. */
  layers: string[];
  value: PlainValue;
}

export type DecodedDetail = KeyDetail & { decoded: DecodedString[] };

class StringDecoder extends PlacedStrings {
  readonly strings: PlacedString[] = [];
  readonly failures = new FailureTally();

  constructor(private readonly key: Buffer) {
    super();
  }

  protected take(content: Slice, isName: boolean): void {
    if (isName) return;
    const bytes = content.toBuffer();
    const { decoded, failure } = decode(bytes);
    if (failure) this.failures.add(failure, this.key);
    this.strings.push({ path: this.path(), node: { kind: 'string', bytes, decoded } });
  }
}

/** A key with each of its strings, decoded where that is possible. */
export function findDecoded(
  data: Data,
  key: Buffer,
  options: GetOptions,
): { detail: KeyDetail; strings: PlacedString[] } | undefined {
  const entry = findEntry(data, key, options);
  if (!entry) return undefined;
  const decoder = new StringDecoder(key);
  definitionOf(entry.value.type).presentation.listStrings(entry.value, decoder);
  decoder.failures.warn('shown', warnerFor(data.source, options.onWarning));
  return { detail: detailOf(data, entry, options), strings: decoder.strings };
}

/** Those that could be decoded, as plain data. */
export function decodedStrings(strings: readonly PlacedString[]): DecodedString[] {
  return strings.flatMap(({ path, node }) =>
    node.decoded ? [{ path: formatPath(path), layers: node.decoded.layers, value: plainValue(node) }] : [],
  );
}
