import { type Int64, UINT64_MAX } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { Range } from '../../encoding/json/fields.js';
import {
  arrayOf,
  integerOf,
  mistyped,
  objectOf,
  optionalInteger,
  sliceOf,
  UNSIGNED,
} from '../../encoding/json/fields.js';
import { writeJsonValue } from '../../encoding/json/json-writer.js';
import { INDEXED_COLUMNS } from '../common/columns.js';
import { commaSeparated, emptyCollection, type JsonlParts } from '../common/jsonl.js';
import type { Presentation } from '../type-definition.js';
import type { ArrayContent } from './core.js';
import { type ArrayVisitor, forEachArrayElement } from './rdb-types.js';

const INDEXES: Range = [0, UINT64_MAX - 1n];

const scratch = new Slice();

function readParts(parts: JsonlParts, visitor: ArrayVisitor): void {
  let previous: Int64 = -1;
  parts((json) => {
    const { elements, cursor } = objectOf(json, '"value"', ['elements', 'cursor']);
    const lastWritten = optionalInteger(cursor, '"cursor"', UNSIGNED);
    for (const item of arrayOf(elements, '"elements"')) {
      const element = objectOf(item, 'an element', ['index', 'value']);
      const index = integerOf(element.index, '"index"', INDEXES);
      if (index <= previous) throw mistyped(element.index, '"index"', 'greater than the one before it');
      if (previous === -1 && lastWritten !== undefined) visitor.arrayCursor(lastWritten);
      visitor.arrayElement(index, sliceOf(element.value, 'an element', scratch));
      previous = index;
    }
  });
  if (previous === -1) throw emptyCollection();
}

export const ARRAY_PRESENTATION: Presentation<ArrayVisitor, ArrayContent> = {
  content(array): ArrayContent {
    const elements: ArrayContent['elements'] = [];
    const cursor = forEachArrayElement(array, (index, element) => elements.push({ index, value: element.toBuffer() }));
    return { elements, cursor };
  },

  toJson: (content) => content,

  show({ elements, cursor }, printer): void {
    printer.table(INDEXED_COLUMNS, elements);
    if (cursor !== undefined) printer.line(`\n${printer.dim('Cursor')}  ${cursor}`);
  },

  raw: ({ elements }) => elements.flatMap(({ index, value }) => [String(index), value]),
  listStrings: (array, visitor) => void forEachArrayElement(array, (index, value) => visitor.element(index, value)),

  writePlainJson(array, out): void {
    const nextItem = commaSeparated(out);
    out.latin1('{"elements":[');
    const cursor = forEachArrayElement(array, (index, val) => writeJsonValue(nextItem(), { idx: String(index), val }));
    out.latin1(cursor === undefined ? ']}' : `],"insert_idx":"${cursor}"}`);
  },

  createJsonlWriter: (lines) => (array) => {
    lines.beginItems('{"elements":[', '],"cursor":null}');
    array.visit({
      arrayCursor(index): void {
        lines.closing = `],"cursor":${typeof index === 'bigint' ? `"${index}"` : index}}`;
      },
      arrayElement: (index, value) => writeJsonValue(lines.nextItem(), { index, value }),
    });
    lines.endItems();
  },

  readJsonl: (parts) => ({ type: 'array', visit: (visitor) => readParts(parts, visitor) }),
};
