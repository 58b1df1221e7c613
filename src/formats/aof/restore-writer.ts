import { ByteWriter, type Drain } from '../../bytes/byte-writer.js';
import { Crc64 } from '../../bytes/crc64.js';
import type { Slice } from '../../bytes/slice.js';
import type { Value } from '../../model/value.js';
import { FOOTER_LENGTH, payloadFooter } from '../rdb/dump-payload.js';
import { RdbOutput } from '../rdb/rdb-output.js';
import { type EncodingOptions, ValueWriter } from '../rdb/value-writer.js';
import { writeLineEnd, writeNumberLine, writeWord } from '../resp/command-writer.js';
import { MARKER } from '../resp/markers.js';
import type { CommandBatch } from './command-batch.js';

/** Writes RESTORE commands. A payload's length goes before it, so it is encoded twice rather than held. */
export class RestoreWriter {
  private drain: Drain = () => {};
  private readonly records = new ByteWriter((bytes, start, end) => this.drain(bytes, start, end));
  private readonly values: ValueWriter;

  constructor(
    private readonly batch: CommandBatch,
    private readonly options: EncodingOptions,
  ) {
    this.values = new ValueWriter(new RdbOutput(this.records), options);
  }

  /** The value must be one that can be visited more than once. */
  write(key: Slice, value: Value, metadata: Buffer | undefined, ...flags: string[]): void {
    const { out } = this.batch;
    const words = ['RESTORE', key, 0];
    const checksum = new Crc64();
    writeNumberLine(out, MARKER.array, words.length + 1 + flags.length);
    for (const word of words) writeWord(out, word);
    const size = this.encode(value, metadata, (bytes, start, end) => checksum.update(bytes, start, end));
    writeNumberLine(out, MARKER.bulk, size + FOOTER_LENGTH);
    this.encode(value, metadata, (bytes, start, end) => out.range(bytes, start, end));
    out.buffer(payloadFooter(checksum, this.options.target.rdbVersion));
    writeLineEnd(out);
    for (const flag of flags) writeWord(out, flag);
    this.batch.commands++;
  }

  private encode(value: Value, metadata: Buffer | undefined, drain: Drain): number {
    const { records } = this;
    const before = records.written;
    this.drain = drain;
    this.values.write(value, undefined, metadata);
    records.flush();
    return records.written - before;
  }
}
