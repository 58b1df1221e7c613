import { INT64_MAX } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { Range } from '../../encoding/json/fields.js';
import { objectOf, optionalInteger, sliceOf } from '../../encoding/json/fields.js';
import { writeJsonBytes } from '../../encoding/json/json-writer.js';
import { bytesColumn, expiryColumn } from '../common/columns.js';
import { commaSeparated, jsonlCollection, MAX_JSONL_PART, writeJsonName } from '../common/jsonl.js';
import type { Presentation } from '../type-definition.js';
import type { HashField } from './core.js';
import { fitsObject, isAmbiguousAlone, JsonlFields } from './jsonl-fields.js';
import type { HashVisitor } from './visitor.js';

const EXPIRY_RANGE: Range = [0, INT64_MAX];

const [name, content] = [new Slice(), new Slice()];

function readPair(field: unknown, value: unknown, visitor: HashVisitor, expireAt?: unknown): void {
  visitor.hashField(
    sliceOf(field, "a field's name", name),
    sliceOf(value, "a field's value", content),
    optionalInteger(expireAt, 'a field\'s "expireAt"', EXPIRY_RANGE),
  );
}

function readField(item: unknown, visitor: HashVisitor): void {
  const { field, value, expireAt } = objectOf(item, 'a field', ['field', 'value', 'expireAt']);
  readPair(field, value, visitor, expireAt);
}

function toJson(fields: HashField[]): Map<Buffer, Buffer> | HashField[] {
  const isPlain =
    fields.every(({ field, expireAt }) => fitsObject(Slice.of(field), expireAt)) &&
    !(fields.length === 1 && isAmbiguousAlone(Slice.of(fields[0].field)));
  return isPlain ? new Map(fields.map(({ field, value }) => [field, value])) : fields;
}

export const HASH_PRESENTATION: Presentation<HashVisitor, HashField[]> = {
  content(hash): HashField[] {
    const fields: HashField[] = [];
    hash.visit({
      hashField: (field, value, expireAt) =>
        fields.push({ field: field.toBuffer(), value: value.toBuffer(), ...(expireAt !== undefined && { expireAt }) }),
    });
    return fields;
  },

  toJson,
  show: (fields, printer) =>
    printer.table([bytesColumn('Field', 'field'), ...expiryColumn(fields), bytesColumn('Value', 'value')], fields),
  raw: (fields) => fields.flatMap(({ field, value }) => [field, value]),
  listStrings: (hash, visitor) => hash.visit({ hashField: (field, value) => visitor.field(field, value) }),

  writePlainJson(hash, out): void {
    const nextItem = commaSeparated(out);
    out.latin1('{');
    hash.visit({
      hashField(field, value): void {
        writeJsonName(nextItem(), field);
        writeJsonBytes(out, value);
      },
    });
    out.latin1('}');
  },

  createJsonlWriter(lines) {
    const fields = new JsonlFields();
    const visitor: HashVisitor = {
      hashField(field, value, expireAt): void {
        if (fields.size >= MAX_JSONL_PART) {
          fields.flush(lines.out);
          lines.nextLine();
        }
        fields.add(field, value, expireAt);
      },
    };
    return (hash) => {
      hash.visit(visitor);
      fields.flush(lines.out);
    };
  },

  readJsonl: (parts) => jsonlCollection('hash', parts, readField, readPair),
};
