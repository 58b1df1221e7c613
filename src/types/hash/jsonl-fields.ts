import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { isText, writeJsonBytes, writeJsonNumber } from '../../encoding/json/json-writer.js';
import { withRoomFor } from '../../runtime/columns.js';

const COLON = 0x3a;
const COMMA = 0x2c;

const BASE64 = Slice.of('base64');

/** An object from field to value is what `jq` wants, but it cannot carry a binary name or a field's expiry. */
export function fitsObject(field: Slice, expireAt: Int64 | undefined): boolean {
  return expireAt === undefined && isText(field);
}

/** As an object, a hash with no other field than this would look like bytes. */
export function isAmbiguousAlone(field: Slice): boolean {
  return field.equals(BASE64);
}

/** Gathers the fields of one line, since only the last of them settles whether they make an object or an array. */
export class JsonlFields {
  /** `name:value,` for each field, and an expiry as the property that follows `value` in the array form. */
  private readonly text = new ByteWriter();
  /** For each field, the positions in `text` of its colon and its comma. */
  private marks = new Uint32Array(0);
  private count = 0;
  private isObject = true;
  private isAmbiguous = false;

  get size(): number {
    return this.text.length;
  }

  add(field: Slice, value: Slice, expireAt: Int64 | undefined): void {
    const { text } = this;
    this.isAmbiguous = this.count === 0 && isAmbiguousAlone(field);
    this.isObject &&= fitsObject(field, expireAt);
    const at = 2 * this.count++;
    if (at + 1 >= this.marks.length) this.marks = withRoomFor(this.marks, at + 1);
    writeJsonBytes(text, field);
    this.marks[at] = text.length;
    text.byte(COLON);
    writeJsonBytes(text, value);
    if (expireAt !== undefined) {
      text.latin1(',"expireAt":');
      writeJsonNumber(text, expireAt);
    }
    this.marks[at + 1] = text.length;
    text.byte(COMMA);
  }

  /** Writes the fields so far, and starts afresh. */
  flush(out: ByteWriter): void {
    if (this.isObject && !this.isAmbiguous) {
      out.latin1('{');
      out.range(this.text.bytes, 0, this.text.length - 1);
      out.latin1('}');
    } else this.writeArray(out);
    this.text.length = this.count = 0;
    this.isObject = true;
  }

  private writeArray(out: ByteWriter): void {
    const { marks, text } = this;
    for (let at = 0; at < 2 * this.count; at += 2) {
      out.latin1(at === 0 ? '[{"field":' : '},{"field":');
      out.range(text.bytes, at === 0 ? 0 : marks[at - 1] + 1, marks[at]);
      out.latin1(',"value":');
      out.range(text.bytes, marks[at] + 1, marks[at + 1]);
    }
    out.latin1('}]');
  }
}
