// What exists only in RDB form. Bytes from a line are checked as a snapshot's would be.

import { DamageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { bufferOf, objectOf, wrongLine } from '../../encoding/json/fields.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import { RdbValue } from '../../encoding/rdb/rdb-value.js';
import type { ModuleAux } from '../../model/entry.js';
import type { Value } from '../../model/value.js';
import { readContent, type SetMember } from '../content.js';
import { LAYOUT, type RdbType } from '../rdb/layouts.js';
import { readModuleAux } from '../rdb/records.js';
import { documentIn, encodeDocument, REDIS_JSON } from '../rdb/redis-json.js';
import { readKeyMetadata } from '../rdb/values/opaque.js';
import { VENDOR_OWNER } from '../rdb/values/vendor.js';

const OPAQUE_LAYOUTS = { bitmap: LAYOUT.roaringBitmap, gcra: LAYOUT.rateLimiter } as const;

function readWhole<T>(bytes: Buffer, what: string, read: (input: RdbInput) => T): T {
  const input = new RdbInput(new ByteReader().over(Slice.of(bytes)));
  try {
    const result = read(input);
    if (input.reader.remaining > 0) throw new DamageError('bytes follow its end');
    return result;
  } catch (error) {
    throw error instanceof DamageError ? wrongLine(`${what} is damaged: ${error.message}`) : error;
  }
}

export function metadataOf(json: unknown): Buffer {
  return readWhole(bufferOf(json, '"metadata"'), '"metadata"', readKeyMetadata);
}

export function moduleAuxOf(json: unknown): ModuleAux {
  const { encoded } = objectOf(json, '"value"', ['module', 'when', 'encoded']);
  return readWhole(bufferOf(encoded, '"encoded"'), '"encoded"', readModuleAux);
}

function checkedBytes(layout: RdbType, encoded: unknown): Buffer {
  const bytes = bufferOf(encoded, '"encoded"');
  readWhole(bytes, '"encoded"', (input) => layout.read(input, undefined));
  return bytes;
}

/** The text wins where it was edited. Otherwise the bytes stay as they were. */
function documentBytes(text: Buffer, encoded: unknown): Buffer {
  const stored = encoded === undefined ? undefined : checkedBytes(LAYOUT.module, encoded);
  if (stored && documentIn(REDIS_JSON, Slice.of(stored))?.equals(text)) return stored;
  try {
    JSON.parse(text.toString());
  } catch (error) {
    throw wrongLine(`"json" is not the text of a JSON document: ${(error as SyntaxError).message}`);
  }
  return encodeDocument(text);
}

function canRead(layout: RdbType, encoded: unknown): boolean {
  try {
    checkedBytes(layout, encoded);
    return true;
  } catch (error) {
    if (error instanceof DamageError) return false;
    throw error;
  }
}

/** A vendor's own value is listed as a module's, but its bytes do not name their owner. */
function moduleLayout(owner: unknown, encoded: unknown): RdbType {
  if (owner === VENDOR_OWNER.scheduledScript) return LAYOUT.keydbScript;
  if (owner !== VENDOR_OWNER.bloomFilter) return LAYOUT.module;
  return canRead(LAYOUT.dragonflyBloom, encoded) ? LAYOUT.dragonflyBloom : LAYOUT.dragonflyPiecedBloom;
}

export function opaqueValue(type: 'module' | keyof typeof OPAQUE_LAYOUTS, value: unknown): Value {
  const names = ['owner', 'encoded', ...(type === 'module' ? ['json'] : [])];
  const { owner, encoded, json } = objectOf(value, '"value"', names);
  if (json !== undefined) {
    return new RdbValue().over(LAYOUT.module, Slice.of(documentBytes(bufferOf(json, '"json"'), encoded)));
  }
  const layout = type === 'module' ? moduleLayout(owner, encoded) : OPAQUE_LAYOUTS[type];
  return new RdbValue().over(layout, Slice.of(checkedBytes(layout, encoded)));
}

function stored(layout: RdbType, write: (output: RdbOutput) => void): Value {
  const out = new ByteWriter();
  write(new RdbOutput(out));
  return new RdbValue().over(layout, out.contents(new Slice()));
}

function storePaths(paths: ReadonlyMap<string, Buffer[]>, output: RdbOutput): void {
  output.length(paths.size);
  for (const [path, words] of paths) {
    output.string(Slice.of(path));
    output.length(words.length / 2);
    for (const word of words) output.buffer(word);
  }
}

function storeMembers(members: readonly SetMember[], output: RdbOutput): void {
  // Expiries count from the earliest that there can be, which leaves them as they are.
  output.out.int64LE(1);
  output.length(members.length);
  for (const { member, expireAt = 0 } of members) {
    output.length(expireAt);
    output.buffer(member);
  }
}

/** Gives its RDB form to a path hash, or to a set whose members expire. */
export function storedCollection(value: Value): Value {
  const content = readContent(value);
  if (content.type === 'set') return stored(LAYOUT.expiringSet, (output) => storeMembers(content.value, output));
  const paths = new Map<string, Buffer[]>();
  for (const row of content.type === 'pathhash' ? content.value : []) {
    const path = row.path.toString('latin1');
    const words = paths.get(path) ?? [];
    words.push(row.field, row.value);
    paths.set(path, words);
  }
  return stored(LAYOUT.pathHash, (output) => storePaths(paths, output));
}
