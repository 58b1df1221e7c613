import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { LAYOUT, type RdbType } from '../../formats/rdb/layouts.js';
import { skipperOf } from '../../formats/rdb/skipping.js';
import type { EncodedValue, ValueType, ValueVisitor } from '../../model/value.js';
import { PREFIX } from './constants.js';
import { RdbInput } from './rdb-input.js';
import type { ValueReader } from './value-reader.js';

/** Less than a draining ByteWriter buffers. */
export const MAX_RETAINED_SIZE = 192 * 1024;

function storedAs(layout: RdbType, firstByte: number): string {
  if (layout !== LAYOUT.string) return layout.encoding;
  return firstByte < PREFIX.int8 ? 'raw' : firstByte === PREFIX.lzf ? 'lzf' : 'int';
}

/** A value in RDB form that lies in memory. One object is pointed at value after value. */
export class RdbValue implements EncodedValue {
  layout: RdbType = LAYOUT.string;
  /** Adds to an error where the value came from. */
  place: ((error: unknown) => unknown) | undefined = undefined;
  /** Where it begins in its file, for errors. */
  offset = 0;
  private readonly content = new Slice();
  private readonly input = new RdbInput(new ByteReader());

  over(layout: RdbType, content: Slice, templates?: RdbInput['templates']): this {
    this.layout = layout;
    this.content.point(content.bytes, content.start, content.end);
    this.input.templates = templates;
    return this;
  }

  get type(): ValueType {
    return this.layout.type;
  }

  get encoded(): EncodedValue {
    return this;
  }

  get storedAs(): string {
    return storedAs(this.layout, this.content.bytes[this.content.start]);
  }

  get size(): number {
    return this.content.length;
  }

  visit(visitor: ValueVisitor): void {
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

  private read(visitor: ValueVisitor | undefined): number {
    this.input.reader.over(this.content, this.offset);
    try {
      return this.layout.read(this.input, visitor);
    } catch (error) {
      throw this.place?.(error) ?? error;
    }
  }
}

/** A value that is too big to hold, and so is read from its file each time that it is used. */
class RereadValue implements EncodedValue {
  readonly layout: RdbType;
  readonly type: ValueType;
  readonly storedAs: string;
  readonly size: number;

  constructor(
    consumed: StreamedValue,
    private readonly reopen: () => StreamedValue,
  ) {
    this.layout = consumed.layout;
    this.type = consumed.type;
    this.storedAs = consumed.storedAs;
    this.size = consumed.size;
  }

  get encoded(): EncodedValue {
    return this;
  }

  visit(visitor: ValueVisitor): void {
    this.reopen().visit(visitor);
  }

  skip(): number {
    return this.reopen().skip();
  }

  bytes(): Slice {
    return this.reopen().bytes();
  }

  copyTo(out: ByteWriter): void {
    this.reopen().copyTo(out);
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
  layout: RdbType = LAYOUT.string;
  size = 0;
  isConsumed = true;
  private firstByte = 0;
  private kept: ByteWriter | undefined = undefined;
  private readonly captured = new Slice();
  private readonly held = new RdbValue();

  /** `place` adds to an error what the file's reader knows, such as the key. */
  constructor(
    private readonly input: RdbInput,
    private readonly place: (error: unknown) => unknown,
  ) {}

  begin(layout: RdbType): void {
    this.layout = layout;
    this.isConsumed = false;
    this.firstByte = this.input.reader.peekByte();
  }

  get storedAs(): string {
    return storedAs(this.layout, this.firstByte);
  }

  get type(): ValueType {
    return this.layout.type;
  }

  get encoded(): EncodedValue {
    return this;
  }

  visit(visitor: ValueVisitor): void {
    this.consume(this.layout.read, visitor);
  }

  skip(): number {
    return this.consume(this.layout.read, undefined);
  }

  bytes(): Slice {
    const { reader } = this.input;
    const start = reader.offset;
    // Reading a large value again takes one allocation of the right size, where gathering it would take many.
    return this.captureIfSmall(this.layout.read) ?? reader.fork(start).take(this.size, new Slice());
  }

  copyTo(out: ByteWriter): void {
    this.capture(out, this.layout.read);
    out.slice(this.captured);
  }

  retain(): EncodedValue {
    return this.retainBy(this.layout.read);
  }

  retainUnopened(): EncodedValue {
    return this.retainBy(skipperOf(this.layout));
  }

  private retainBy(read: ValueReader): EncodedValue {
    const start = this.input.reader.offset;
    const { layout } = this;
    const bytes = this.captureIfSmall(read);
    if (!bytes) return new RereadValue(this, () => this.reopen(start, layout));
    this.held.place = this.place;
    this.held.offset = start;
    return this.held.over(layout, bytes, this.input.templates);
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

  private reopen(offset: number, layout: RdbType): StreamedValue {
    const input = new RdbInput(this.input.reader.fork(offset));
    input.templates = this.input.templates;
    const value = new StreamedValue(input, this.place);
    value.begin(layout);
    return value;
  }

  private capture(overflow: ByteWriter, read: ValueReader): void {
    this.input.reader.beginCapture(overflow);
    this.consume(read, undefined);
    this.input.reader.endCapture(this.captured);
  }

  private consume(read: ValueReader, visitor: ValueVisitor | undefined): number {
    if (this.isConsumed) throw new Error('a value that streams from a file can be read only once');
    this.isConsumed = true;
    const start = this.input.reader.offset;
    try {
      const length = read(this.input, visitor);
      this.size = this.input.reader.offset - start;
      return length;
    } catch (error) {
      throw this.place(error);
    }
  }
}
