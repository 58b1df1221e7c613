// The records of a DUMP payload:  [KEY_META]  type byte  value

import { DamageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { RDB_OPCODE_KEY_META } from '../../encoding/rdb/constants.js';
import { type Payload, sealPayload } from '../../encoding/rdb/dump-payload.js';
import { dialectOf } from '../../encoding/rdb/header.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import type { RdbTypeDefinition } from '../../encoding/rdb/rdb-type.js';
import { RdbValue } from '../../encoding/rdb/rdb-value.js';
import type { EncodedValue, Value } from '../../model/value.js';
import { readKeyMetadata } from '../../types/opaque/module-data.js';
import { rdbTypesByCode } from './dialects.js';
import { type EncodingOptions, ValueWriter } from './value-writer.js';

export interface DumpedValue {
  /** It points into the payload. */
  value: EncodedValue;
  /** A string's bytes, a collection's elements. */
  length: number;
  metadata: Buffer | undefined;
}

const input = new RdbInput(new ByteReader());
const rdbTypesByVersion = new Map<number, (RdbTypeDefinition | undefined)[]>();

/** Checks only the value's outer structure: visit it to check the rest. */
export function readDumpedValue({ version, body }: Payload): DumpedValue {
  const reader = input.reader.over(body);
  let code = reader.byte();
  let metadata: Buffer | undefined;
  if (code === RDB_OPCODE_KEY_META && dialectOf(version) === 'redis') {
    metadata = readKeyMetadata(input);
    code = reader.byte();
  }
  if (!rdbTypesByVersion.has(version)) rdbTypesByVersion.set(version, rdbTypesByCode(version));
  const rdbType = rdbTypesByVersion.get(version)?.[code];
  if (!rdbType) throw new DamageError(`a payload has the unknown type ${code}`);
  const start = reader.position;
  const length = rdbType.read(input, undefined);
  return {
    value: new RdbValue().over(rdbType, new Slice().point(body.bytes, start, reader.position)),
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

  /** The payload is borrowed. */
  dump(value: Value, metadata?: Buffer): Slice {
    const { out } = this;
    out.length = 0;
    this.values.write(value, undefined, metadata);
    sealPayload(out, this.options.target.rdbVersion);
    return out.contents(this.payload);
  }
}
