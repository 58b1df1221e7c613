import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { writeJson } from '../../encoding/json/json-writer.js';
import type { Entry, Extras } from '../../model/entry.js';
import { readableItems } from '../../types/modules/aux-items.js';
import type { DatasetWriter } from '../dataset-writer.js';
import { KeyLines } from './key-lines.js';

/** Writes a line for each key, function library and piece of module aux data. docs/jsonl.md describes them. */
export class JsonlWriter implements DatasetWriter {
  private readonly out: ByteWriter;
  private readonly keys: KeyLines;

  constructor(sink: ByteSink) {
    this.out = new ByteWriter(sink);
    this.keys = new KeyLines(this.out);
  }

  /** The extras go last, so that a look at the top of the file shows keys. */
  begin(): void {}

  write(entry: Entry): void {
    this.keys.write(entry);
  }

  end({ functions, moduleAux }: Extras): void {
    const { out } = this;
    for (const value of functions) writeJson(out, { type: 'function', value }, 'line');
    for (const aux of moduleAux) {
      const items = readableItems(aux);
      writeJson(out, { type: 'moduleaux', value: items ? { ...aux, items } : aux }, 'line');
    }
    // An empty file could as well be a failed backup, and `jq` sees nothing in a blank line.
    if (out.written === 0) out.latin1('\n');
    out.flush();
  }
}
