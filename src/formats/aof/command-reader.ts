// A log is a sequence of:  *<count>\r\n  and then count times  $<length>\r\n<bytes>\r\n,  or  #<annotation>\r\n

import { DamageError, TruncatedError } from '../../base/errors.js';
import { ZERO } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { CR, LF, MARKER } from '../../encoding/resp/markers.js';
import { lineLength, lineValue, SHORT_LINE, shortLine } from '../../encoding/resp/short-line.js';

export const ANNOTATION_MARKER = 0x23;
/** A server reads no more of a line. */
const MAX_ANNOTATION = 1023;
const MAX_DIGITS = 15;
/** A marker, the digits and the line end. */
const MAX_NUMBER_LINE = MAX_DIGITS + 3;
const MAX_POOLED_WORDS = 4096;

function describeByte(byte: number): string {
  if (byte === CR || byte === LF) return 'a line end';
  if (byte === 0x20) return 'a space';
  return byte > 0x20 && byte < 0x7f ? `"${String.fromCharCode(byte)}"` : `byte 0x${byte.toString(16).padStart(2, '0')}`;
}

/** Reads the records of a log. It is stricter than a server, which does not look at line ends. */
export class CommandReader {
  /** The latest command's words, borrowed until the next is read. */
  args: readonly Slice[] = [];
  private readonly pool: Slice[] = [];

  constructor(private readonly reader: ByteReader) {}

  readCommand(): void {
    const { reader } = this;
    const count = this.readNumberLine(MARKER.array);
    if (count === 0) throw new DamageError('a command is empty');
    const args = count <= MAX_POOLED_WORDS ? this.pool : [];
    for (let i = 0; i < count; i++) {
      const length = this.readNumberLine(MARKER.bulk);
      const at = reader.advance(length + 2);
      const { bytes } = reader;
      if (bytes[at + length] !== CR || bytes[at + length + 1] !== LF) {
        throw new DamageError(`a word of ${length} bytes does not end in CRLF`, { offset: reader.offset - 2 });
      }
      if (i === args.length) args.push(new Slice());
      args[i].point(bytes, at, at + length);
    }
    this.args = args.slice(0, count);
  }

  /** Returns the line without its marker and its end. */
  readAnnotation(): string {
    const { reader } = this;
    reader.prefetch(MAX_ANNOTATION);
    const line = reader.bytes.subarray(reader.position, Math.min(reader.position + MAX_ANNOTATION, reader.limit));
    const end = line.indexOf(LF);
    if (end < 0 && line.length < MAX_ANNOTATION) throw new TruncatedError('the data ends inside an annotation');
    if (end < 0) throw new DamageError(`an annotation is longer than the ${MAX_ANNOTATION} bytes that a server reads`);
    reader.advance(end + 1);
    return line.toString('latin1', 1, end).trimEnd();
  }

  private readNumberLine(marker: number): number {
    const { reader } = this;
    const { bytes, position } = reader;
    const line = position + SHORT_LINE <= reader.limit && bytes[position] === marker ? shortLine(bytes, position) : 0;
    if (line === 0) return this.readAnyNumberLine(marker);
    reader.position = position + lineLength(line);
    return lineValue(line);
  }

  private readAnyNumberLine(marker: number): number {
    const { reader } = this;
    reader.prefetch(MAX_NUMBER_LINE);
    const { bytes, position, limit } = reader;
    let value = 0;
    let at = position + 1;
    for (; at < limit; at++) {
      const digit = bytes[at] - ZERO;
      if (digit < 0 || digit > 9) break;
      value = value * 10 + digit;
    }
    const isNumber = bytes[position] === marker && at > position + 1 && at - position - 1 <= MAX_DIGITS;
    if (!isNumber || at + 2 > limit || bytes[at] !== CR || bytes[at + 1] !== LF) throw this.badLine(marker, at);
    reader.position = at + 2;
    return value;
  }

  /** `digitsEnd` is the position after the line's digits. */
  private badLine(marker: number, digitsEnd: number): DamageError {
    const { bytes, position, limit, offset } = this.reader;
    if (position < limit && bytes[position] !== marker) {
      const what = marker === MARKER.array ? 'a command' : 'a word';
      const found = describeByte(bytes[position]);
      return new DamageError(`${what} should start here with ${describeByte(marker)}, not ${found}`, { offset });
    }
    const isCutOff = digitsEnd >= limit || (digitsEnd + 1 === limit && bytes[digitsEnd] === CR);
    if (isCutOff && limit - position < MAX_NUMBER_LINE) {
      return new TruncatedError('the data ends too early', { offset });
    }
    return new DamageError('a length is not a number followed by CRLF', { offset });
  }
}
