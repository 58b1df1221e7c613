// The tagged fields of a module's data, under the names of RedisModule_LoadUnsigned and its kin.

import { DamageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { narrow } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import type { ModuleId } from '../../encoding/rdb/module-id.js';
import { readModuleId, writeModuleId } from '../../encoding/rdb/module-id.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import { MODULE_TAG } from '../opaque/module-data.js';

const TAG_NAMES = ['its end', 'an integer', 'an integer', 'a float', 'a double', 'a string'];
/** A tag and a byte. */
const MIN_FIELD_SIZE = 2;

/** Reads the fields of data that lies in memory, and whose framing is known to be valid. */
export class ModuleReader {
  readonly id: ModuleId;
  private readonly input: RdbInput;
  private readonly scratch = new Slice();

  /** `data` begins with a module ID. */
  constructor(data: Slice) {
    this.input = new RdbInput(new ByteReader().over(data));
    this.id = readModuleId(this.input);
  }

  /** The error for data that is not as its module writes it. */
  damage(problem: string): DamageError {
    return new DamageError(`the ${this.id.owner} data is invalid: ${problem}`);
  }

  unsigned(): Int64 {
    const tag = this.input.length();
    if (tag !== MODULE_TAG.unsigned && tag !== MODULE_TAG.signed) throw this.mismatch(tag, MODULE_TAG.unsigned);
    return this.input.uint64();
  }

  signed(): Int64 {
    const value = this.unsigned();
    return typeof value === 'bigint' ? narrow(BigInt.asIntN(64, value)) : value;
  }

  /** An unsigned field that may be at most `max`. `what` names it in an error. */
  number(what: string, max = Number.MAX_SAFE_INTEGER): number {
    const value = this.unsigned();
    if (value > max) throw this.damage(`${what} is ${value}, and can be at most ${max}`);
    return value as number;
  }

  /** The number of groups that follow, each of at least `fields` fields. It is checked against what is left. */
  count(what: string, fields = 1): number {
    return this.number(what, Math.floor(this.input.reader.remaining / (fields * MIN_FIELD_SIZE)));
  }

  double(): number {
    this.expect(MODULE_TAG.double);
    return this.input.double();
  }

  /** Borrowed until the next field is read. */
  slice(): Slice {
    this.expect(MODULE_TAG.string);
    return this.input.string(this.scratch);
  }

  /** A string to keep. */
  buffer(): Buffer {
    return this.slice().toBuffer();
  }

  /** Whether no field is left. */
  get isAtEnd(): boolean {
    return this.input.reader.peekByte() === MODULE_TAG.end;
  }

  end(): void {
    this.expect(MODULE_TAG.end);
  }

  private expect(wanted: number): void {
    const tag = this.input.length();
    if (tag !== wanted) throw this.mismatch(tag, wanted);
  }

  private mismatch(tag: number, wanted: number): DamageError {
    return this.damage(`it has ${TAG_NAMES[tag]} in place of ${TAG_NAMES[wanted]}`);
  }
}

export class ModuleWriter {
  private readonly output = new RdbOutput(new ByteWriter());

  begin(id: ModuleId): this {
    this.output.out.length = 0;
    writeModuleId(this.output, id);
    return this;
  }

  /** It also serves signed fields, which servers write under the same tag. */
  unsigned(value: Int64): void {
    this.output.length(MODULE_TAG.unsigned);
    this.output.length(value);
  }

  double(value: number): void {
    const { out } = this.output;
    out.byte(MODULE_TAG.double);
    const at = out.claim(8);
    out.bytes.writeDoubleLE(value, at);
  }

  string(content: Buffer | Slice): void {
    this.output.length(MODULE_TAG.string);
    if (Buffer.isBuffer(content)) this.output.buffer(content);
    else this.output.string(content);
  }

  end(): Buffer {
    this.output.length(MODULE_TAG.end);
    return this.output.out.toBuffer();
  }
}
