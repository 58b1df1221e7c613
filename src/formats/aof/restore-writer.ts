import type { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { FOOTER_LENGTH, payloadFooter } from '../../encoding/rdb/dump-payload.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import type { CommandBatch } from '../../encoding/resp/command-batch.js';
import { writeLineEnd, writeNumberLine, writeWord } from '../../encoding/resp/command-writer.js';
import { MARKER } from '../../encoding/resp/markers.js';
import { Crc64 } from '../../hashing/crc64.js';
import type { ServerConfig } from '../../model/settings.js';
import { LAST_COMMON_TARGET, targetHas } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import { definitionOf, featuresNeededBy } from '../../types/registry.js';
import { type EncodingOptions, ValueWriter } from '../rdb/value-writer.js';

interface PayloadForm {
  values: ValueWriter;
  rdbVersion: number;
}

/** Writes RESTORE commands. A payload's length goes before it, so it is encoded twice rather than held. */
export class RestoreWriter {
  private sink: ByteSink = () => {};
  private readonly records = new ByteWriter((bytes, start, end) => this.sink(bytes, start, end));
  private readonly own: PayloadForm;
  /** The form that both families take, if the target's own is not that. */
  private readonly common: PayloadForm | undefined;

  constructor(
    private readonly batch: CommandBatch,
    private readonly options: EncodingOptions & { config?: ServerConfig },
  ) {
    const formFor = (rdbVersion: number): PayloadForm => {
      const target = { ...options.target, rdbVersion };
      return { values: new ValueWriter(new RdbOutput(this.records), { ...options, target }), rdbVersion };
    };
    const { rdbVersion } = options.target;
    this.own = formFor(rdbVersion);
    this.common = rdbVersion > LAST_COMMON_TARGET.rdbVersion ? formFor(LAST_COMMON_TARGET.rdbVersion) : undefined;
  }

  /** The value must be one that can be visited more than once. */
  write(key: Slice, value: Value, metadata: Buffer | undefined, ...flags: string[]): void {
    const { out } = this.batch;
    const words = [this.batch.nameOf('RESTORE'), key, 0];
    const { values, rdbVersion } = this.common && this.isCommon(value, metadata) ? this.common : this.own;
    const checksum = new Crc64();
    writeNumberLine(out, MARKER.array, words.length + 1 + flags.length);
    for (const word of words) writeWord(out, word);
    const size = this.encode(values, value, metadata, (bytes, start, end) => checksum.update(bytes, start, end));
    writeNumberLine(out, MARKER.bulk, size + FOOTER_LENGTH);
    this.encode(values, value, metadata, (bytes, start, end) => out.range(bytes, start, end));
    out.buffer(payloadFooter(checksum, rdbVersion));
    writeLineEnd(out);
    for (const flag of flags) writeWord(out, flag);
    this.batch.commands++;
  }

  /** A log rarely shows which family will load it, and each refuses the other's later payloads. */
  private isCommon(value: Value, metadata: Buffer | undefined): boolean {
    if (!definitionOf(value.type).compatibility.restoresOnBoth?.(this.options.config)) return false;
    return featuresNeededBy({ value, metadata }).every((feature) => targetHas(LAST_COMMON_TARGET, feature));
  }

  private encode(values: ValueWriter, value: Value, metadata: Buffer | undefined, sink: ByteSink): number {
    const { records } = this;
    const before = records.written;
    this.sink = sink;
    values.write(value, undefined, metadata);
    records.flush();
    return records.written - before;
  }
}
