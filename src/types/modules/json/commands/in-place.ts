// A small document stays in the keyspace as its RDB bytes, and commands edit those. It costs no JavaScript heap, and is
// saved by copying:
//
//   module ID (9) | string tag | 32-bit length (5) | text or CBOR | end tag
//
// No server writes so short a length in 32 bits. That marks the bytes as our own, which the locators can rely on.

import { copyBytes, moveBytes, Slice, sameBytes } from '../../../../base/slice.js';
import { withWords } from '../../../../base/words.js';
import { ByteWriter } from '../../../../cursors/byte-writer.js';
import { PREFIX } from '../../../../encoding/rdb/constants.js';
import { writeModuleId } from '../../../../encoding/rdb/module-id.js';
import { RdbOutput } from '../../../../encoding/rdb/rdb-output.js';
import { RdbValue } from '../../../../encoding/rdb/rdb-value.js';
import type { Database } from '../../../../engine/database.js';
import type { Row } from '../../../../engine/storage/dictionary.js';
import { MODULE_TAG } from '../../../opaque/module-data.js';
import { RDB_TYPE_MODULE_2 } from '../../../opaque/rdb-types.js';
import { MAJOR, ONE_BYTE, writeCbor } from '../encodings/cbor.js';
import { CBOR_LOCATOR, NOT_FOUND, TEXT_LOCATOR } from '../encodings/locate.js';
import type { Step } from '../tree.js';
import { JSON_TYPE } from '../type.js';

/** The longest length that has a form of 14 bits. */
export const MAX_IN_PLACE = 2 ** 14 - 1;
const HEADER_SIZE = 15;
/** Its low byte is the encoding version. */
const ID_END = 9;
/** All of the header that is the same for every small document. */
const FIXED_SIZE = HEADER_SIZE - 2;

function headerFor(encver: number): Buffer {
  const output = new RdbOutput(new ByteWriter());
  writeModuleId(output, { owner: JSON_TYPE.owner, encver });
  output.length(MODULE_TAG.string);
  return withWords(Buffer.concat([output.out.toBuffer(), Buffer.of(PREFIX.length32, 0, 0, 0, 0)]));
}

const HEADERS = { 3: headerFor(3), 4: headerFor(4) } as const;

/** One that needs no escape, and that every server takes as it is. */
const SIMPLE_NAME = /^[\w -]+$/;
const OPEN_BRACE = 0x7b;

const member = new ByteWriter();
const stored = new Slice();
const built = new Slice();
const encoded = new RdbValue();

/** The encoding version of a module's value, if it is a document in this form. */
export function encverInPlace(db: Database, row: Row): 3 | 4 | undefined {
  const { bytes, start, length } = db.keys.value(row, stored);
  if (length <= HEADER_SIZE + 1 || length > HEADER_SIZE + MAX_IN_PLACE + 1) return undefined;
  const encver = bytes[start + ID_END - 1] === 4 ? 4 : 3;
  const isOurs = sameBytes(bytes, start, HEADERS[encver], 0, FIXED_SIZE);
  const size = (bytes[start + FIXED_SIZE] << 8) | bytes[start + FIXED_SIZE + 1];
  return isOurs && size === length - HEADER_SIZE - 1 ? encver : undefined;
}

function writeSize(bytes: Buffer, start: number, size: number): void {
  bytes[start + FIXED_SIZE] = size >> 8;
  bytes[start + FIXED_SIZE + 1] = size;
}

/** `content` is at most MAX_IN_PLACE long. An existing key keeps its expiry. */
export function setInPlace(db: Database, key: Slice, encver: 3 | 4, content: Slice): Row {
  const bytes = built.reserve(HEADER_SIZE + content.length + 1);
  copyBytes(HEADERS[encver], 0, HEADER_SIZE, bytes, 0);
  writeSize(bytes, 0, content.length);
  content.copyTo(bytes, HEADER_SIZE);
  bytes[HEADER_SIZE + content.length] = MODULE_TAG.end;
  return db.setEncoded(key, encoded.over(RDB_TYPE_MODULE_2, built));
}

/** A value within a document in this form. */
export class Place {
  /** How many steps lead to it. */
  walked = 0;
  /** From the start of the key's value. */
  private start = HEADER_SIZE;
  private end: number;

  /**
   * Goes as far along the first `count` steps as it can, but never ends on an index: an element cannot be changed apart
   * from its array's type.
   */
  constructor(
    private readonly db: Database,
    private readonly row: Row,
    private readonly encver: 3 | 4,
    steps: readonly Step[],
    count: number,
  ) {
    const { bytes, start, length } = db.keys.value(row, stored);
    const locator = encver === 4 ? CBOR_LOCATOR : TEXT_LOCATOR;
    for (let at = start + HEADER_SIZE, taken = 0; taken < count; taken++) {
      at = locator.child(bytes, at, steps[taken]);
      if (at === NOT_FOUND) break;
      if (typeof steps[taken] === 'number') continue;
      this.walked = taken + 1;
      this.start = at - start;
    }
    this.end = this.walked === 0 ? length - 1 : locator.skip(bytes, start + this.start) - start;
  }

  get size(): number {
    return this.end - this.start;
  }

  /** Borrowed until the next call into this file. */
  content(): Slice {
    const { bytes, start } = this.db.keys.value(this.row, stored);
    return stored.point(bytes, start + this.start, start + this.end);
  }

  /** Returns false, and changes nothing, if the document would outgrow this form. */
  replace(content: Slice): boolean {
    return this.splice(this.start, this.end, content);
  }

  /** Adds a member whose name the way here did not find. It also returns false for any but the common case. */
  addMember(name: string, value: Slice): boolean {
    if (!SIMPLE_NAME.test(name) || value.length > MAX_IN_PLACE) return false;
    const first = this.content().bytes[stored.start];
    member.length = 0;
    if (this.encver === 3) {
      if (first !== OPEN_BRACE) return false;
      member.latin1(this.size > 2 ? `,"${name}":` : `"${name}":`);
      member.slice(value);
      return this.splice(this.end - 1, this.end - 1, member.contents(built));
    }
    // The number of members must stay within the first byte.
    if (first >> 5 !== MAJOR.map || (first & 31) >= ONE_BYTE - 1) return false;
    writeCbor(member, name);
    member.slice(value);
    if (!this.splice(this.end, this.end, member.contents(built))) return false;
    this.content().bytes[stored.start]++;
    return true;
  }

  private splice(from: number, end: number, content: Slice): boolean {
    const { keys } = this.db;
    const { row } = this;
    const oldLength = keys.value(row, stored).length;
    const growth = content.length - (end - from);
    const newLength = oldLength + growth;
    if (newLength - HEADER_SIZE - 1 > MAX_IN_PLACE) return false;
    if (growth > 0) {
      keys.resizeValue(row, oldLength, newLength);
      keys.value(row, stored);
    }
    const { bytes, start } = stored;
    if (growth !== 0) moveBytes(bytes, start + end, start + oldLength, start + end + growth);
    content.copyTo(bytes, start + from);
    writeSize(bytes, start, newLength - HEADER_SIZE - 1);
    if (growth < 0) keys.resizeValue(row, newLength, newLength);
    return true;
  }
}
