// The JSON that redis-rdb-tools and librdb print: an array with an object for each database, from key to value.

import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import type { Entry } from '../../model/entry.js';
import { writeJsonName } from '../../types/common/jsonl.js';
import { definitionOf } from '../../types/registry.js';
import type { DatasetWriter } from '../dataset-writer.js';

/** The keys of each database must come together. */
export class DatabasesWriter implements DatasetWriter {
  private readonly out: ByteWriter;
  private db: number | undefined = undefined;

  constructor(sink: ByteSink) {
    this.out = new ByteWriter(sink);
  }

  begin(): void {
    this.out.latin1('[');
  }

  write(entry: Entry): void {
    this.out.latin1(entry.db === this.db ? ',\n' : this.db === undefined ? '{\n' : '\n},{\n');
    this.db = entry.db;
    writeJsonName(this.out, entry.key);
    definitionOf(entry.value.type).presentation.writePlainJson(entry.value, this.out);
  }

  end(): void {
    this.out.latin1(this.db === undefined ? ']\n' : '\n}]\n');
    this.out.flush();
  }
}
