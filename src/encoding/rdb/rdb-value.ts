import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import type { EncodedValue, ValueType, Visitor } from '../../model/value.js';
import { PREFIX } from './constants.js';
import { MAX_MODULE_ID_SIZE, readModuleId } from './module-id.js';
import { RdbInput } from './rdb-input.js';
import { RdbOutput } from './rdb-output.js';
import type { ValueReader } from './rdb-type.js';
import { type RdbTypeDefinition, skipValue } from './rdb-type.js';

/** Less than a ByteWriter with a sink buffers. */
export const MAX_RETAINED_SIZE = 192 * 1024;

export function storedAs(rdbType: RdbTypeDefinition, firstByte: number): string {
  if (rdbType.encoding !== 'string') return rdbType.encoding;
  return firstByte < PREFIX.int8 ? 'raw' : firstByte === PREFIX.lzf ? 'lzf' : 'int';
}

/** Looks at the ID with which a module's value begins, without consuming it. */
function peekOwner(input: RdbInput, { encoding }: RdbTypeDefinition): string | undefined {
  if (encoding !== 'module') return undefined;
  const { reader } = input;
  reader.prefetch(MAX_MODULE_ID_SIZE);
  const { position } = reader;
  const { owner } = readModuleId(input);
  reader.position = position;
  return owner;
}

const peeking = new RdbInput(new ByteReader());

/** A value in RDB form that lies in memory. One object is pointed at value after value. */
export class RdbValue implements EncodedValue {
  rdbType!: RdbTypeDefinition;
  /** Adds to an error where the value came from. */
  place: ((error: unknown) => unknown) | undefined = undefined;
  /** Where it begins in its file, for errors. */
  offset = 0;
  private readonly content = new Slice();
  private readonly input = new RdbInput(new ByteReader());

  over(rdbType: RdbTypeDefinition, content: Slice, templates?: RdbInput['templates']): this {
    this.rdbType = rdbType;
    this.content.point(content.bytes, content.start, content.end);
    this.input.templates = templates;
    return this;
  }

  get type(): ValueType {
    return this.rdbType.type;
  }

  get encoded(): EncodedValue {
    return this;
  }

  get storedAs(): string {
    return storedAs(this.rdbType, this.content.bytes[this.content.start]);
  }

  get owner(): string | undefined {
    if (this.rdbType.encoding !== 'module') return undefined;
    // A visit may be using this value's own reader.
    peeking.reader.over(this.content, this.offset);
    return peekOwner(peeking, this.rdbType);
  }

  get size(): number {
    return this.content.length;
  }

  visit(visitor: Visitor): void {
    this.read(visitor);
  }

  skip(): number {
    return this.read(undefined);
  }

  bytes(): Slice {
    return this.content;
  }

  copyTo(out: ByteWriter): void {
    out.slice(this.content);
  }

  retain(): EncodedValue {
    return this;
  }

  retainUnopened(): EncodedValue {
    return this;
  }

  private read(visitor: Visitor | undefined): number {
    this.input.reader.over(this.content, this.offset);
    try {
      return this.rdbType.read(this.input, visitor);
    } catch (error) {
      throw this.place?.(error) ?? error;
    }
  }
}

/** A value that is too big to retain in memory, and so is read from its file each time that it is used. */
class RereadValue implements EncodedValue {
  readonly rdbType: RdbTypeDefinition;
  readonly type: ValueType;
  readonly storedAs: string;
  readonly size: number;
  readonly owner: string | undefined;

  constructor(
    consumed: StreamedValue,
    private readonly reopen: () => StreamedValue,
    private readonly atStart: () => ByteReader,
  ) {
    this.rdbType = consumed.rdbType;
    this.type = consumed.type;
    this.storedAs = consumed.storedAs;
    this.size = consumed.size;
    this.owner = consumed.owner;
  }

  get encoded(): EncodedValue {
    return this;
  }

  visit(visitor: Visitor): void {
    this.reopen().visit(visitor);
  }

  skip(): number {
    return this.reopen().skip();
  }

  bytes(): Slice {
    return this.atStart().take(this.size, new Slice());
  }

  copyTo(out: ByteWriter): void {
    this.atStart().copyTo(out, this.size);
  }

  retain(): EncodedValue {
    return this;
  }

  retainUnopened(): EncodedValue {
    return this;
  }
}

/** The value at which a file's reader stands. Consuming it moves that reader on. */
export class StreamedValue implements EncodedValue {
  size = 0;
  isConsumed = true;
  owner: string | undefined = undefined;
  private firstByte = 0;
  /** Where it begins in its file. */
  private start = 0;
  private kept: ByteWriter | undefined = undefined;
  private readonly captured = new Slice();
  private readonly retained = new RdbValue();

  private readonly skipUnopened: ValueReader = (input) => {
    skipValue(input, this.rdbType);
    return 0;
  };

  /** `place` adds to an error what the file's reader knows, such as the key. */
  constructor(
    private readonly input: RdbInput,
    private readonly place: (error: unknown) => unknown,
    public rdbType: RdbTypeDefinition,
  ) {}

  begin(rdbType: RdbTypeDefinition): void {
    this.rdbType = rdbType;
    this.isConsumed = false;
    this.start = this.input.reader.offset;
    this.firstByte = this.input.reader.peekByte();
    this.owner = peekOwner(this.input, rdbType);
  }

  get storedAs(): string {
    return storedAs(this.rdbType, this.firstByte);
  }

  get type(): ValueType {
    return this.rdbType.type;
  }

  get encoded(): EncodedValue {
    return this;
  }

  visit(visitor: Visitor): void {
    this.consume(this.rdbType.read, visitor);
  }

  skip(): number {
    return this.consume(this.rdbType.read, undefined);
  }

  bytes(): Slice {
    // Reading a large value again takes one allocation of the right size, where gathering it would take many.
    return this.captureIfSmall(this.rdbType.read) ?? this.input.reader.fork(this.start).take(this.size, new Slice());
  }

  copyTo(out: ByteWriter): void {
    this.capture(out, this.rdbType.read);
    out.slice(this.captured);
  }

  retain(): EncodedValue {
    return this.retainBy(this.rdbType.read);
  }

  retainUnopened(): EncodedValue {
    return this.retainBy(this.skipUnopened);
  }

  private retainBy(read: ValueReader): EncodedValue {
    const bytes = this.isConsumed ? this.consumedIfSmall() : this.captureIfSmall(read);
    if (!bytes) return this.reread();
    this.retained.place = this.place;
    this.retained.offset = this.start;
    return this.retained.over(this.rdbType, bytes, this.input.templates);
  }

  private reread(): RereadValue {
    const { start, rdbType, input } = this;
    return new RereadValue(
      this,
      () => this.reopen(start, rdbType),
      () => input.reader.fork(start),
    );
  }

  private consumedIfSmall(): Slice | undefined {
    const { start, size, captured } = this;
    const { reader } = this.input;
    if (size > MAX_RETAINED_SIZE) return undefined;
    const at = reader.position - (reader.offset - start);
    return at >= 0 ? captured.point(reader.bytes, at, at + size) : reader.fork(start).take(size, captured);
  }

  private captureIfSmall(read: ValueReader): Slice | undefined {
    // What does not fit its buffer is let go.
    this.kept ??= new ByteWriter(() => {});
    const { kept, captured } = this;
    kept.length = 0;
    this.capture(kept, read);
    if (this.size > MAX_RETAINED_SIZE) return undefined;
    if (kept.length === 0) return captured;
    kept.slice(captured);
    return kept.contents(captured);
  }

  private reopen(offset: number, rdbType: RdbTypeDefinition): StreamedValue {
    const input = new RdbInput(this.input.reader.fork(offset));
    input.templates = this.input.templates;
    const value = new StreamedValue(input, this.place, rdbType);
    value.begin(rdbType);
    return value;
  }

  private capture(overflow: ByteWriter, read: ValueReader): void {
    this.input.reader.beginCapture(overflow);
    this.consume(read, undefined);
    this.input.reader.endCapture(this.captured);
  }

  private consume(read: ValueReader, visitor: Visitor | undefined): number {
    if (this.isConsumed) throw new Error('a value that streams from a file can be read only once');
    this.isConsumed = true;
    try {
      const length = read(this.input, visitor);
      this.size = this.input.reader.offset - this.start;
      return length;
    } catch (error) {
      throw this.place(error);
    }
  }
}

/** A value of the RDB type, with the bytes that `write` gives it. */
export function encodeValue(rdbType: RdbTypeDefinition, write: (output: RdbOutput) => void): EncodedValue {
  const out = new ByteWriter();
  write(new RdbOutput(out));
  return new RdbValue().over(rdbType, out.contents(new Slice()));
}
