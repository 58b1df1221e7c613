import { Slice } from '../../base/slice.js';
import { sliceOf } from '../../encoding/json/fields.js';
import { writeJsonBytes } from '../../encoding/json/json-writer.js';
import { INDEXED_COLUMNS } from '../common/columns.js';
import { commaSeparated, jsonlCollection } from '../common/jsonl.js';
import type { Presentation } from '../type-definition.js';
import { forEachElement, type ListVisitor } from './rdb-types.js';

const scratch = new Slice();

export const LIST_PRESENTATION: Presentation<ListVisitor, Buffer[]> = {
  content(value): Buffer[] {
    const elements: Buffer[] = [];
    forEachElement(value, (element) => elements.push(element.toBuffer()));
    return elements;
  },

  toJson: (elements) => elements,
  show: (elements, printer) =>
    printer.table(
      INDEXED_COLUMNS,
      elements.map((value, index) => ({ index, value })),
    ),
  raw: (elements) => elements,

  listStrings(value, visitor): void {
    let index = 0;
    forEachElement(value, (element) => visitor.element(index++, element));
  },

  writePlainJson(value, out): void {
    const nextItem = commaSeparated(out);
    out.latin1('[');
    forEachElement(value, (element) => writeJsonBytes(nextItem(), element));
    out.latin1(']');
  },

  createJsonlWriter: (lines) => (value) => {
    lines.beginItems();
    forEachElement(value, (element) => writeJsonBytes(lines.nextItem(), element));
    lines.endItems();
  },

  readJsonl: (parts) =>
    jsonlCollection<ListVisitor>('list', parts, (item, visitor) =>
      visitor.listElement(sliceOf(item, 'an element', scratch)),
    ),
};
