// The records of a DUMP payload:  [KEY_META]  type byte  value
import { ByteReader } from '../../bytes/byte-reader.js';
import { ByteWriter } from '../../bytes/byte-writer.js';
import { Slice } from '../../bytes/slice.js';
import { DamageError } from '../../errors.js';
import type { EncodedValue, Value } from '../../model/value.js';
import { REDIS_OPCODE } from './constants.js';
import { type Payload, sealPayload } from './dump-payload.js';
import { dialectOf } from './header.js';
import { layoutsByCode, type RdbLayout } from './layouts.js';
import { RdbInput } from './rdb-input.js';
import { RdbOutput } from './rdb-output.js';
import { RdbValue } from './rdb-value.js';
import { type EncodingOptions, ValueWriter } from './value-writer.js';
import { readKeyMetadata } from './values/opaque.js';

export interface DumpedValue {
  /** It points into the payload. */
  value: EncodedValue;
  /** A string's bytes, a collection's elements. */
  length: number;
  metadata: Buffer | undefined;
}

const input = new RdbInput(new ByteReader());
const layoutsByVersion = new Map<number, (RdbLayout | undefined)[]>();

/** Checks only the value's outer structure: visit it to check the rest. */
export function readDumpedValue({ version, body }: Payload): DumpedValue {
  const reader = input.reader.over(body);
  let code = reader.byte();
  let metadata: Buffer | undefined;
  if (code === REDIS_OPCODE.keyMetadata && dialectOf(version) === 'redis') {
    metadata = readKeyMetadata(input);
    code = reader.byte();
  }
  if (!layoutsByVersion.has(version)) layoutsByVersion.set(version, layoutsByCode(version));
  const layout = layoutsByVersion.get(version)?.[code];
  if (!layout) throw new DamageError(`a payload has the unknown type ${code}`);
  const start = reader.position;
  const length = layout.read(input, undefined);
  return {
    value: new RdbValue().over(layout, new Slice().point(body.bytes, start, reader.position)),
    length,
    metadata,
  };
}

/** Makes the payloads that the target's RESTORE takes. */
export class PayloadWriter {
  private readonly out = new ByteWriter();
  private readonly values: ValueWriter;
  private readonly payload = new Slice();

  constructor(private readonly options: EncodingOptions) {
    this.values = new ValueWriter(new RdbOutput(this.out), options);
  }

  /** The payload is on loan. */
  dump(value: Value, metadata?: Buffer): Slice {
    const { out } = this;
    out.length = 0;
    this.values.write(value, undefined, metadata);
    sealPayload(out, this.options.target.rdbVersion);
    return out.contents(this.payload);
  }
}
