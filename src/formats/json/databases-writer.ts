// The JSON that redis-rdb-tools and librdb print: an array with an object for each database, from key to value.

import { roundTripText } from '../../base/numbers/doubles.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { isText, writeJsonBytes, writeJsonString, writeJsonValue } from '../../encoding/json/json-writer.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../../encoding/packed/stream-node.js';
import type { Entry } from '../../model/entry.js';
import { formatId } from '../../model/stream.js';
import type { ValueType } from '../../model/value.js';
import { opaqueContent } from '../content.js';
import type { DatasetWriter } from '../dataset-writer.js';

const BRACKETS: Partial<Record<ValueType, readonly [opening: string, closing: string]>> = {
  list: ['[', ']'],
  set: ['[', ']'],
  pathhash: ['[', ']'],
  zset: ['{', '}'],
  hash: ['{', '}'],
  stream: ['{"entries":[', ']}'],
  array: ['{"elements":[', ']'],
};

/** A name has to be a string, so one that is not UTF-8 gets a character for each byte. */
function writeName(out: ByteWriter, name: Slice): void {
  writeJsonString(out, isText(name) ? name : Slice.of(Buffer.from(name.toLatin1())));
  out.latin1(':');
}

function isJson(text: Buffer): boolean {
  try {
    JSON.parse(text.toString());
    return isText(Slice.of(text));
  } catch {
    return false;
  }
}

class PlainValueWriter extends StreamEntryVisitor {
  private items = 0;
  private cursor: Int64 | undefined = undefined;

  constructor(private readonly out: ByteWriter) {
    super();
  }

  write({ value }: Entry): void {
    const { out } = this;
    const brackets = BRACKETS[value.type];
    this.items = 0;
    this.cursor = undefined;
    if (brackets) out.latin1(brackets[0]);
    value.visit(this);
    if (brackets) out.latin1(brackets[1]);
    if (value.type === 'array') out.latin1(this.cursor === undefined ? '}' : `,"insert_idx":"${this.cursor}"}`);
  }

  override string(content: Slice): void {
    writeJsonBytes(this.out, content);
  }

  override listElement(element: Slice): void {
    writeJsonBytes(this.nextItem(), element);
  }

  override setMember(member: Slice): void {
    this.listElement(member);
  }

  override scoredMember(member: Slice, score: number): void {
    writeName(this.nextItem(), member);
    this.out.latin1(`"${roundTripText(score)}"`);
  }

  override hashField(field: Slice, value: Slice): void {
    writeName(this.nextItem(), field);
    writeJsonBytes(this.out, value);
  }

  override pathField(path: Slice, field: Slice, value: Slice): void {
    writeJsonValue(this.nextItem(), { path, field, value });
  }

  override streamEntry({ id, fields, values, fieldCount }: StreamNodeReader): void {
    const out = this.nextItem();
    out.latin1(`{"id":"${formatId(id)}","values":{`);
    for (let i = 0; i < fieldCount; i++) {
      if (i > 0) out.latin1(',');
      writeName(out, fields[i]);
      writeJsonBytes(out, values[i]);
    }
    out.latin1('}}');
  }

  override arrayCursor(index: Int64): void {
    this.cursor = index;
  }

  override arrayElement(index: Int64, element: Slice): void {
    writeJsonValue(this.nextItem(), { idx: String(index), val: element });
  }

  override opaque(owner: string, encoded: Slice): void {
    const content = opaqueContent(owner, encoded);
    if (content.json && isJson(content.json)) this.out.buffer(content.json);
    else writeJsonValue(this.out, content);
  }

  private nextItem(): ByteWriter {
    if (this.items++ > 0) this.out.latin1(',');
    return this.out;
  }
}

/** The keys of each database must come together. */
export class DatabasesWriter implements DatasetWriter {
  private readonly out: ByteWriter;
  private readonly values: PlainValueWriter;
  private db: number | undefined = undefined;

  constructor(sink: ByteSink) {
    this.out = new ByteWriter(sink);
    this.values = new PlainValueWriter(this.out);
  }

  begin(): void {
    this.out.latin1('[');
  }

  write(entry: Entry): void {
    this.out.latin1(entry.db === this.db ? ',\n' : this.db === undefined ? '{\n' : '\n},{\n');
    this.db = entry.db;
    writeName(this.out, entry.key);
    this.values.write(entry);
  }

  end(): void {
    this.out.latin1(this.db === undefined ? ']\n' : '\n}]\n');
    this.out.flush();
  }
}
