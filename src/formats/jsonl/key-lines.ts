import type { Slice } from '../../base/slice.js';
import { writeJsonBytes, writeJsonValue } from '../../encoding/json/json-writer.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import { JsonlLines, jsonText } from '../../types/common/jsonl.js';
import { forEachType } from '../../types/core-registry.js';
import { definitionOf } from '../../types/registry.js';

const TEXT = { db: jsonText('{"db":'), key: jsonText(',"key":'), value: jsonText(',"value":') } as const;

/** Writes a key as one line or more. Its type writes the value. */
export class KeyLines extends JsonlLines {
  private readonly types = forEachType((type) => ({
    /** What stands between the key and its expiry. */
    text: jsonText(`,"type":"${type}","expireAt":`),
    writeValue: definitionOf(type).presentation.createJsonlWriter(this),
  }));
  private entry = blankEntry();
  private part = 0;

  write(entry: Entry): void {
    const { text, writeValue } = this.types[entry.value.type];
    this.entry = entry;
    this.part = 0;
    this.beginLine(text);
    writeValue(entry.value);
    this.endLine(false);
  }

  nextLine(): void {
    this.endLine(true);
    this.beginLine(this.types[this.entry.value.type].text);
  }

  private beginLine(typeText: Slice): void {
    const { out } = this;
    const { db, key, expireAt, idle, frequency, metadata } = this.entry;
    this.part++;
    out.slice(TEXT.db);
    out.decimal(db);
    out.slice(TEXT.key);
    writeJsonBytes(out, key);
    out.slice(typeText);
    writeJsonValue(out, expireAt);
    if (idle !== undefined) this.writeProperty('idle', idle);
    if (frequency !== undefined) this.writeProperty('frequency', frequency);
    if (metadata) this.writeProperty('metadata', metadata);
    out.slice(TEXT.value);
  }

  private endLine(hasMore: boolean): void {
    if (hasMore || this.part > 1) this.writeProperty('part', this.part);
    this.out.latin1(hasMore ? ',"more":true}\n' : '}\n');
  }
}
