import { formatDouble } from '../../base/numbers/doubles.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { writeBulk, writeBulkText, writeLineEnd, writeNumberLine } from './command-writer.js';
import { MARKER } from './markers.js';

export type Protocol = 2 | 3;
type Aggregate = 'array' | 'map' | 'set' | 'push';

/** Encodes replies. Callers name the RESP3 type, and a RESP2 client gets its nearest equivalent. Strings are latin1. */
export class ReplyWriter {
  protocol: Protocol = 2;

  constructor(readonly out: ByteWriter = new ByteWriter()) {}

  ok(): void {
    this.out.latin1('+OK\r\n');
  }

  status(text: string): void {
    this.line(MARKER.status, text);
  }

  /** `message` starts with its code, such as `ERR`. */
  error(message: string): void {
    this.line(MARKER.error, message.replace(/[\r\n]/g, ' '));
  }

  integer(value: Int64): void {
    writeNumberLine(this.out, MARKER.integer, value);
  }

  bulk(content: Slice): void {
    writeBulk(this.out, content);
  }

  bulkOrNil(content: Slice | undefined): void {
    if (content) this.bulk(content);
    else this.nil();
  }

  text(content: string): void {
    writeBulkText(this.out, content);
  }

  nil(): void {
    this.out.latin1(this.protocol === 3 ? '_\r\n' : '$-1\r\n');
  }

  nilArray(): void {
    this.out.latin1(this.protocol === 3 ? '_\r\n' : '*-1\r\n');
  }

  double(value: number): void {
    this.doubleText(formatDouble(value));
  }

  /** A double that the caller has formatted. */
  doubleText(text: string): void {
    if (this.protocol === 3) this.line(MARKER.double, text);
    else this.text(text);
  }

  boolean(value: boolean): void {
    if (this.protocol === 3) this.line(MARKER.boolean, value ? 't' : 'f');
    else this.integer(value ? 1 : 0);
  }

  bigNumber(digits: string): void {
    if (this.protocol === 3) this.line(MARKER.bigNumber, digits);
    else this.text(digits);
  }

  /** Text for people. `format` has three characters. */
  verbatim(content: string, format = 'txt'): void {
    if (this.protocol === 3) writeBulkText(this.out, `${format}:${content}`, MARKER.verbatim);
    else this.text(content);
  }

  array(count: number): void {
    writeNumberLine(this.out, MARKER.array, count);
  }

  map(pairs: number): void {
    this.aggregate('map', pairs);
  }

  set(count: number): void {
    this.aggregate('set', count);
  }

  aggregate(kind: Aggregate, count: number): void {
    if (this.protocol === 3) writeNumberLine(this.out, MARKER[kind], count);
    else this.array(kind === 'map' ? count * 2 : count);
  }

  /** Starts an aggregate whose size is not known yet. Write its items, then pass the result to `endDeferred`. */
  beginDeferred(): number {
    return this.out.length;
  }

  endDeferred(start: number, count: number, kind: Aggregate = 'array'): void {
    const itemsEnd = this.out.length;
    this.aggregate(kind, count);
    const { bytes, length } = this.out;
    const header = Buffer.from(bytes.subarray(itemsEnd, length));
    bytes.copyWithin(start + header.length, start, itemsEnd);
    header.copy(bytes, start);
  }

  private line(marker: number, text: string): void {
    this.out.byte(marker);
    this.out.latin1(text);
    writeLineEnd(this.out);
  }
}
