import { Slice } from '../../base/slice.js';
import type { ByteWriter } from '../../cursors/byte-writer.js';
import { objectOf, sliceOf } from '../../encoding/json/fields.js';
import { writeJsonValue } from '../../encoding/json/json-writer.js';
import { encodeValue } from '../../encoding/rdb/rdb-value.js';
import type { Entry } from '../../model/entry.js';
import type { Value } from '../../model/value.js';
import { bytesColumn } from '../common/columns.js';
import { ONLY_AS_STORED } from '../common/compatibility.js';
import { soleEncoding } from '../common/encodings.js';
import { noDigest } from '../common/hashing.js';
import { addItemChanges, type ItemLister } from '../common/items.js';
import { commaSeparated, jsonlCollection } from '../common/jsonl.js';
import type { Footprint } from '../common/memory/footprint.js';
import { emitField } from '../hash/compare.js';
import { addField } from '../hash/memory.js';
import type { Comparing, Presentation, TypeDefinition } from '../type-definition.js';
import { PATH_HASH_CORE, type PathField, type PathHashVisitor, RDB_TYPE_PATH_HASH } from './core.js';

const COLUMNS = [bytesColumn('Path', 'path'), bytesColumn('Field', 'field'), bytesColumn('Value', 'value')];

const scratch = [new Slice(), new Slice(), new Slice()];

function fieldsOf(hash: Value<PathHashVisitor>): PathField[] {
  const fields: PathField[] = [];
  hash.visit({
    pathField: (path, field, value) =>
      fields.push({ path: path.toBuffer(), field: field.toBuffer(), value: value.toBuffer() }),
  });
  return fields;
}

function encode(fields: readonly PathField[]): Value<PathHashVisitor> {
  const wordsByPath = new Map<string, Buffer[]>();
  for (const { path, field, value } of fields) {
    const words = wordsByPath.get(path.toString('latin1')) ?? [];
    words.push(field, value);
    wordsByPath.set(path.toString('latin1'), words);
  }
  return encodeValue(RDB_TYPE_PATH_HASH, (output) => {
    output.length(wordsByPath.size);
    for (const [path, words] of wordsByPath) {
      output.string(Slice.of(path));
      output.length(words.length / 2);
      for (const word of words) output.buffer(word);
    }
  });
}

function readField(item: unknown, visitor: PathHashVisitor): void {
  const { path, field, value } = objectOf(item, 'a field', ['path', 'field', 'value']);
  visitor.pathField(
    sliceOf(path, '"path"', scratch[0]),
    sliceOf(field, '"field"', scratch[1]),
    sliceOf(value, '"value"', scratch[2]),
  );
}

function writeFields(hash: Value<PathHashVisitor>, nextItem: () => ByteWriter): void {
  hash.visit({ pathField: (path, field, value) => writeJsonValue(nextItem(), { path, field, value }) });
}

const presentation: Presentation<PathHashVisitor, PathField[]> = {
  content: fieldsOf,
  toJson: (fields) => fields,
  show: (fields, printer) => printer.table<PathField>(COLUMNS, fields),
  raw: (fields) => fields.flatMap(({ path, field, value }) => [path, field, value]),

  listStrings: (hash, visitor) =>
    hash.visit({
      pathField(path, field, value): void {
        visitor.member(path);
        visitor.field(field, value, () => path.toBuffer());
      },
    }),

  writePlainJson(hash, out): void {
    out.latin1('[');
    writeFields(hash, commaSeparated(out));
    out.latin1(']');
  },

  createJsonlWriter: (lines) => (hash) => {
    lines.beginItems();
    writeFields(hash, () => lines.nextItem());
    lines.endItems();
  },

  readJsonl: (parts) => encode(fieldsOf(jsonlCollection('pathhash', parts, readField))),
};

const listFields: ItemLister<PathHashVisitor> = (hash, items) =>
  hash.visit({
    pathField(path, field, value): void {
      // A path may hold a slash, so the joined name alone is ambiguous.
      items.identity.bytes(path);
      emitField(items, items.text.assignLatin1(`${path.toLatin1()}/${field.toLatin1()}`), value);
    },
  });

const comparing: Comparing<PathHashVisitor> = {
  digest(): never {
    throw noDigest('pathhash');
  },
  fingerprint: (hash, hasher) =>
    hash.visit({
      pathField: (path, field, value) => hasher.addMember(hasher.newMember().bytes(path).bytes(field).bytes(value)),
    }),
  hasStableLength: true,
  asText: undefined,
  listChanges: (a, b, rules, changes) => addItemChanges(listFields, { a, b, rules }, changes),
  patch: () => 'declined',
};

/** As one hash table of all its fields. */
function estimateMemory({ value: hash }: Entry<PathHashVisitor>, footprint: Footprint): void {
  footprint.stats.reset();
  hash.visit({ pathField: (_path, field, value) => addField(footprint, field, value) });
  footprint.encoding = soleEncoding(hash);
  footprint.addTable();
}

export const PATH_HASH_TYPE: TypeDefinition<'pathhash', PathHashVisitor> = {
  ...PATH_HASH_CORE,
  kind: undefined,
  commands: [],
  presentation,
  comparing,
  merging: undefined,
  rewriting: undefined,
  compatibility: ONLY_AS_STORED,
  estimateMemory,
  samples: () =>
    ['a', 'b'].map((path) => [
      { path, field: 'f', value: '1' },
      { path: 'c', field: 'f', value: '2' },
    ]),
};
