import { printable } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import { bufferOf } from '../../encoding/json/fields.js';
import { writeJsonBytes } from '../../encoding/json/json-writer.js';
import type { StringVisitor } from '../../model/value.js';
import type { JsonlLines } from '../common/jsonl.js';
import type { Presentation } from '../type-definition.js';
import { stringOf } from './core.js';

/** A string is cut later than a collection, as it is of less use in pieces. Escaped, this still fits a JavaScript string. */
const MAX_STRING_PART = 16 * 2 ** 20;

const piece = new Slice();

function writeInParts({ bytes, start: first, end }: Slice, lines: JsonlLines): void {
  let start = first;
  while (end - start > MAX_STRING_PART) {
    let cut = start + MAX_STRING_PART;
    // Not in the middle of a character.
    for (let step = 0; step < 3 && (bytes[cut] & 0xc0) === 0x80; step++) cut--;
    writeJsonBytes(lines.out, piece.point(bytes, start, cut));
    lines.nextLine();
    start = cut;
  }
  writeJsonBytes(lines.out, piece.point(bytes, start, end));
}

export const STRING_PRESENTATION: Presentation<StringVisitor, Buffer> = {
  content: (value) => stringOf(value).toBuffer(),
  toJson: (content) => content,
  show: (content, printer) => printer.line(printable(content)),
  raw: (content) => content,
  listStrings: (value, visitor) => visitor.whole(stringOf(value)),
  writePlainJson: (value, out) => writeJsonBytes(out, stringOf(value)),
  createJsonlWriter: (lines) => (value) => writeInParts(stringOf(value), lines),

  readJsonl: (parts) => ({
    type: 'string',
    visit(visitor): void {
      const pieces: Buffer[] = [];
      parts((json) => pieces.push(bufferOf(json, '"value"')));
      visitor.string(Slice.of(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces)));
    },
  }),
};
