// What the types share in writing and reading their `value` in a JSONL export. docs/jsonl.md describes the format.

import { Slice } from '../../base/slice.js';
import type { ByteWriter } from '../../cursors/byte-writer.js';
import { arrayOf, isObject, wrongLine } from '../../encoding/json/fields.js';
import { isText, writeJsonString, writeJsonValue } from '../../encoding/json/json-writer.js';
import type { Value, ValueType } from '../../model/value.js';
/** A collection goes on in another line after this much JSON, so that no reader needs memory for all of it. */
export const MAX_JSONL_PART = 4 * 2 ** 20;
const COMMA = 0x2c;

/** The lines of one key. A type writes only what follows `"value":`. */
export abstract class JsonlLines {
  /** What ends the array of items, and the value, on each line. */
  closing = '';
  private opening = '';
  /** Where the line's first item goes, by `out.written`. */
  private itemsStart = 0;

  constructor(readonly out: ByteWriter) {}

  /** Ends the line after a whole `value`, and begins the key's next. */
  abstract nextLine(): void;

  /** For a value that is, or holds, an array of items. Such a value spreads over lines by itself. */
  beginItems(opening = '[', closing = ']'): void {
    this.opening = opening;
    this.closing = closing;
    this.out.latin1(opening);
    this.itemsStart = this.out.written;
  }

  /** Returns the writer for one more item. */
  nextItem(): ByteWriter {
    const { out } = this;
    const size = out.written - this.itemsStart;
    if (size >= MAX_JSONL_PART) {
      this.endItems();
      this.nextLine();
      this.beginItems(this.opening, this.closing);
    } else if (size > 0) out.byte(COMMA);
    return out;
  }

  endItems(): void {
    this.out.latin1(this.closing);
  }

  /** A further property of the object that is open. */
  writeProperty(name: string, json: unknown): void {
    this.out.latin1(`,"${name}":`);
    writeJsonValue(this.out, json);
  }
}

/** Text that is written for every item. Bytes are quicker to copy than a string. */
export const jsonText = (text: string): Slice => new Slice().assignLatin1(text);

/** Returns a function that gives the writer for one more item of a JSON array or object. */
export function commaSeparated(out: ByteWriter): () => ByteWriter {
  let count = 0;
  return () => {
    if (count++ > 0) out.byte(COMMA);
    return out;
  };
}

/** A name has to be a string, so one that is not UTF-8 gets a character for each byte. */
export function writeJsonName(out: ByteWriter, name: Slice): void {
  writeJsonString(out, isText(name) ? name : Slice.of(Buffer.from(name.toLatin1())));
  out.latin1(':');
}

/** Hands over the parsed `value` of each of a key's lines in turn. */
export type JsonlParts = (take: (json: unknown) => void) => void;

export const emptyCollection = (): Error => wrongLine('the collection is empty, and no server keeps such a key');

/** A collection whose lines each have an array of items, or where `readPair` is given may have an object. */
export function jsonlCollection<V>(
  type: ValueType,
  parts: JsonlParts,
  readItem: (item: unknown, visitor: V) => void,
  readPair?: (name: string, json: unknown, visitor: V) => void,
): Value<V> {
  function visit(visitor: V): void {
    let length = 0;
    parts((json) => {
      if (readPair && isObject(json)) {
        for (const name in json) {
          readPair(name, json[name], visitor);
          length++;
        }
      } else {
        const items = arrayOf(json, '"value"');
        for (const item of items) readItem(item, visitor);
        length += items.length;
      }
    });
    if (length === 0) throw emptyCollection();
  }
  return { type, visit };
}
