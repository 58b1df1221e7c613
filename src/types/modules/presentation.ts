// A module's value as plain data, text and JSON. Its RDB bytes are always there too, so that nothing is lost.

import { Slice } from '../../base/slice.js';
import { isWrittenAs, mistyped, objectOf } from '../../encoding/json/fields.js';
import { isText, writeJsonValue } from '../../encoding/json/json-writer.js';
import type { Value } from '../../model/value.js';
import type { JsonlParts } from '../common/jsonl.js';
import { showOpaque } from '../opaque/index.js';
import { checkedBytes, checkedValue, moduleRdbType, onlyPart } from '../opaque/jsonl.js';
import { forEachModuleString } from '../opaque/module-data.js';
import type { OpaqueVisitor } from '../opaque/rdb-types.js';
import { RDB_TYPE_MODULE_2 } from '../opaque/rdb-types.js';
import type { Presentation } from '../type-definition.js';
import type { ModuleContent } from './core.js';
import { decodeBytes, decodeCopy, moduleTypeOf, withBytes } from './lookup.js';
import { encodedValue, saveValue } from './serialization.js';

/** A larger value has no `content`, which can take many times its bytes and still has to fit one line of JSONL. */
const MAX_READABLE_SIZE = 4 * 2 ** 20;

function contentOf(owner: string, bytes: Slice): ModuleContent {
  const isTooLarge = bytes.length > MAX_READABLE_SIZE && moduleTypeOf(owner)?.property === 'content';
  const decoded = isTooLarge ? undefined : decodeBytes(owner, bytes);
  const readable = decoded && { [decoded.type.property]: decoded.type.toJson(decoded.value) };
  return { owner, ...readable, encoded: bytes.toBuffer() };
}

const content = (value: Value<OpaqueVisitor>): ModuleContent => withBytes(value, contentOf);

/** What is readable wins where it was edited. Otherwise the bytes stay as they were. */
function readJsonl(parts: JsonlParts): Value<OpaqueVisitor> {
  const line = onlyPart('module', parts, ['owner', 'encoded', 'json', 'content']);
  const { encoded, json, content: plain } = line;
  if (json === undefined && plain === undefined) return checkedValue(moduleRdbType(line.owner, encoded), encoded);
  const type = moduleTypeOf(json === undefined ? String(line.owner) : 'ReJSON-RL');
  if (!type) throw mistyped(line.owner, '"owner"', 'the name of a type whose "content" redis-tool reads');
  const readable = objectOf(line, '"value"', ['owner', 'encoded', type.property])[type.property];
  if (readable === undefined) throw mistyped(undefined, `"${type.property}"`, '');
  const bytes = encoded === undefined ? undefined : checkedBytes(RDB_TYPE_MODULE_2, encoded);
  const stored = bytes && decodeCopy(encodedValue(bytes));
  const old = stored?.type === type ? stored.value : undefined;
  if (bytes && old !== undefined && isWrittenAs(readable, type.toJson(old))) return encodedValue(bytes);
  return encodedValue(saveValue(type, type.fromJson(readable, old)));
}

export const MODULE_PRESENTATION: Presentation<OpaqueVisitor, ModuleContent> = {
  content,
  toJson: (module) => module,

  show(module, printer): void {
    const decoded = decodeBytes(module.owner, Slice.of(module.encoded));
    if (decoded) decoded.type.show(decoded.value, printer);
    else showOpaque(module, printer);
  },

  raw: ({ json, encoded }) => json ?? encoded,

  /** Of anything but a document, they are the strings that its module saved, such as labels or elements' names. */
  listStrings: (value, visitor) =>
    withBytes(value, (owner, bytes) => {
      const json = moduleTypeOf(owner)?.property === 'json' ? contentOf(owner, bytes).json : undefined;
      if (json) visitor.whole(Slice.of(json));
      else forEachModuleString(bytes, (content) => visitor.member(content));
    }),

  writePlainJson(value, out): void {
    const module = content(value);
    if (module.json && isText(Slice.of(module.json))) out.buffer(module.json);
    else writeJsonValue(out, module);
  },

  createJsonlWriter:
    ({ out }) =>
    (value) =>
      writeJsonValue(out, content(value)),

  readJsonl,
};
