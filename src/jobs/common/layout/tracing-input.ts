import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { listed, Namer, type Names } from '../../../encoding/rdb/part-names.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { Ends } from './span.js';

/** One read. `bytes` are those that a reader took without asking its input, and `unreadable` is a read that failed. */
export interface Part {
  start: number;
  end: number;
  form: 'number' | 'string' | 'bytes' | 'unreadable';
  name: string;
  /** What a number or a record's first byte says. */
  value: Int64 | string | undefined;
}

/** Notes each read that the ordinary readers make through it. */
export class TracingInput extends RdbInput {
  private namer = new Namer(listed());
  private notedTo = this.reader.offset;
  /** A string's own lengths belong to the string. */
  private isReading = false;

  constructor(
    reader: RdbInput['reader'],
    private readonly parts: Ends<Part>,
  ) {
    super(reader);
  }

  /** Names the reads that follow. */
  expect(names: Names): void {
    this.noteBytes();
    this.namer = new Namer(names);
  }

  /** Notes what has been consumed since the latest read, if anything. */
  noteBytes(value?: string): void {
    if (this.reader.offset > this.notedTo) this.note('bytes', value);
  }

  override uint64(): Int64 {
    return this.traced('number', () => super.uint64());
  }

  override length(): number {
    return this.traced('number', () => super.length());
  }

  override int32(): number {
    return this.traced('number', () => super.int32());
  }

  override int64(): Int64 {
    return this.traced('number', () => super.int64());
  }

  override double(): number {
    return this.traced('number', () => super.double());
  }

  override string(into: Slice): Slice {
    return this.traced('string', () => super.string(into));
  }

  override stringFor(_visitor: unknown, into: Slice): Slice {
    return this.string(into);
  }

  private traced<T extends Int64 | Slice>(form: Part['form'], read: () => T): T {
    if (this.isReading) return read();
    this.noteBytes();
    this.isReading = true;
    try {
      const result = read();
      this.note(form, typeof result === 'object' ? undefined : result);
      return result;
    } catch (error) {
      this.note('unreadable', undefined, form);
      throw error;
    } finally {
      this.isReading = false;
    }
  }

  private note(form: Part['form'], value: Part['value'], defaultName: string = form): void {
    const end = this.reader.offset;
    this.parts.add({ start: this.notedTo, end, form, name: this.namer.name(Number(value)) ?? defaultName, value });
    this.notedTo = end;
  }
}
