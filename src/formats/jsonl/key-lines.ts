import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { ByteWriter } from '../../cursors/byte-writer.js';
import { writeJsonBytes, writeJsonNumber, writeJsonValue } from '../../encoding/json/json-writer.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../../encoding/packed/stream-node.js';
import type { Entry } from '../../model/entry.js';
import { assignId, type StreamState } from '../../model/stream.js';
import { VALUE_TYPES, type ValueType } from '../../model/value.js';
import { opaqueContent, streamStateContent } from '../content.js';
import { streamJson } from '../json/content-json.js';
import { HashPart } from './hash-part.js';

/** A collection goes on in another line after this much JSON, so that no reader needs memory for all of it. */
const MAX_PART_SIZE = 4 * 2 ** 20;
/** A string is cut later, as it is of less use in pieces. Escaped, this many bytes still fit a JavaScript string. */
const MAX_STRING_PART = 16 * 2 ** 20;
const COMMA = 0x2c;

const constant = (text: string): Slice => new Slice().assignLatin1(text);

/** What stands between the key and its expiry. */
const TYPE_TEXT = new Map(VALUE_TYPES.map((type) => [type, constant(`,"type":"${type}","expireAt":`)]));
/** What is written for every key or element. Bytes are quicker to copy than text. */
const TEXT = {
  db: constant('{"db":'),
  key: constant(',"key":'),
  value: constant(',"value":'),
  member: constant('{"member":'),
  score: constant(',"score":'),
  id: constant('{"id":"'),
  fields: constant('","fields":['),
} as const;
/** Of the types whose items are written straight into an array. */
const OPENING: Partial<Record<ValueType, string>> = {
  list: '[',
  set: '[',
  zset: '[',
  pathhash: '[',
  stream: '{"entries":[',
  array: '{"elements":[',
};

/** Writes a key as one line or more, with its value in the shape of `contentJson` but without holding it. */
export class KeyLines extends StreamEntryVisitor {
  private readonly hash = new HashPart();
  private readonly piece = new Slice();
  private entry: Entry | undefined = undefined;
  private part = 0;
  /** Where the line's first item goes, by `out.written`. */
  private itemsStart = 0;
  private cursor: Int64 | undefined = undefined;
  private state: StreamState | undefined = undefined;

  constructor(private readonly out: ByteWriter) {
    super();
  }

  write(entry: Entry): void {
    this.entry = entry;
    this.part = 0;
    this.cursor = this.state = undefined;
    this.beginLine();
    entry.value.visit(this);
    this.endLine(false);
  }

  override string(content: Slice): void {
    const { bytes, end } = content;
    let { start } = content;
    while (end - start > MAX_STRING_PART) {
      let cut = start + MAX_STRING_PART;
      // Not in the middle of a character.
      for (let step = 0; step < 3 && (bytes[cut] & 0xc0) === 0x80; step++) cut--;
      writeJsonBytes(this.out, this.piece.point(bytes, start, cut));
      this.breakLine();
      start = cut;
    }
    writeJsonBytes(this.out, this.piece.point(bytes, start, end));
  }

  override listElement(element: Slice): void {
    this.beginItem();
    writeJsonBytes(this.out, element);
  }

  override setMember(member: Slice, expireAt?: Int64): void {
    if (expireAt === undefined) this.listElement(member);
    else this.writeItem({ member, expireAt });
  }

  override scoredMember(member: Slice, score: number): void {
    const { out } = this;
    this.beginItem();
    out.slice(TEXT.member);
    writeJsonBytes(out, member);
    out.slice(TEXT.score);
    writeJsonNumber(out, score);
    out.latin1('}');
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    if (this.hash.size >= MAX_PART_SIZE) this.breakLine();
    this.hash.add(field, value, expireAt);
  }

  override pathField(path: Slice, field: Slice, value: Slice): void {
    this.writeItem({ path, field, value });
  }

  override streamEntry({ id, fields, values, fieldCount }: StreamNodeReader): void {
    const { out } = this;
    this.beginItem();
    out.slice(TEXT.id);
    out.slice(assignId(this.piece, id));
    out.slice(TEXT.fields);
    for (let i = 0; i < fieldCount; i++) {
      out.latin1(i === 0 ? '[' : ',[');
      writeJsonBytes(out, fields[i]);
      out.byte(COMMA);
      writeJsonBytes(out, values[i]);
      out.latin1(']');
    }
    out.latin1(']}');
  }

  override streamState(state: StreamState): void {
    this.state = state;
  }

  override arrayCursor(index: Int64): void {
    this.cursor = index;
  }

  override arrayElement(index: Int64, element: Slice): void {
    this.writeItem({ index, value: element });
  }

  override opaque(owner: string, encoded: Slice): void {
    writeJsonValue(this.out, opaqueContent(owner, encoded));
  }

  private writeItem(item: object): void {
    this.beginItem();
    writeJsonValue(this.out, item);
  }

  private beginItem(): void {
    const size = this.out.written - this.itemsStart;
    if (size >= MAX_PART_SIZE) this.breakLine();
    else if (size > 0) this.out.byte(COMMA);
  }

  private breakLine(): void {
    this.endLine(true);
    this.beginLine();
  }

  private beginLine(): void {
    const { out } = this;
    const { db, key, value, expireAt, idle, frequency, metadata } = this.entry as Entry;
    const { type } = value;
    this.part++;
    out.slice(TEXT.db);
    out.decimal(db);
    out.slice(TEXT.key);
    writeJsonBytes(out, key);
    out.slice(TYPE_TEXT.get(type) as Slice);
    writeJsonValue(out, expireAt);
    if (idle !== undefined) this.writeProperty('idle', idle);
    if (frequency !== undefined) this.writeProperty('frequency', frequency);
    if (metadata) this.writeProperty('metadata', metadata);
    out.slice(TEXT.value);
    if (type !== 'string') out.latin1(OPENING[type] ?? '');
    this.itemsStart = out.written;
  }

  private endLine(hasMore: boolean): void {
    const { type } = (this.entry as Entry).value;
    if (type !== 'string') this.endValue(type);
    if (hasMore || this.part > 1) this.writeProperty('part', this.part);
    this.out.latin1(hasMore ? ',"more":true}\n' : '}\n');
  }

  private endValue(type: ValueType): void {
    const { out, state } = this;
    if (type === 'hash') this.hash.flush(out);
    else if (OPENING[type]) out.latin1(']');
    if (type === 'array') this.writeProperty('cursor', this.cursor);
    if (state) {
      for (const [name, json] of Object.entries(streamJson(streamStateContent(state)))) this.writeProperty(name, json);
    }
    if (type === 'array' || type === 'stream') out.latin1('}');
  }

  private writeProperty(name: string, json: unknown): void {
    this.out.latin1(`,"${name}":`);
    writeJsonValue(this.out, json);
  }
}
