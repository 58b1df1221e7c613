// Text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark, and with either line end.
import { constants, isUtf8 } from 'node:buffer';
import { DamageError, UnsupportedError } from '../../base/errors.js';
import { Slice, sameBytes } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { CR, LF } from '../../encoding/resp/markers.js';
import type { Input } from './input.js';
import { Spool } from './spool.js';

const SPACE = 0x20;
const TAB = 0x09;
const UTF8_MARK = Buffer.of(0xef, 0xbb, 0xbf);

/** Without a mark, UTF-16 shows in the zero half of its first character, which is ASCII in all our formats. */
function encodingOf([first, second]: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/** The first `length` bytes as text, for recognising a format. It never throws for invalid text. */
export function textHead(input: Input, length: number): string {
  return new TextDecoder(encodingOf(input.peek(0, 2))).decode(input.peek(0, length));
}

/** The lines of a small file, as latin1. UTF-16 becomes UTF-8 first, and any other bytes stay as they are. */
export function latin1Lines(content: Buffer): string[] {
  const encoding = encodingOf(content);
  const bytes = encoding === 'utf-8' ? content : Buffer.from(new TextDecoder(encoding).decode(content));
  const text = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  return text.split(text.trimEnd().includes('\n') ? /\r?\n/ : /\r\n?|\n/);
}

/** The input itself if it is UTF-8. Otherwise a copy in UTF-8, which takes its place: the input is then closed. */
export function asUtf8(input: Input): Input {
  const encoding = encodingOf(input.peek(0, 2));
  if (encoding === 'utf-8') return input;
  const decoder = new TextDecoder(encoding, { fatal: true });
  const spool = new Spool(input.origin);
  try {
    for (const reader = input.reader(); reader.has(1); reader.recycle()) {
      const chunk = reader.take(reader.limit - reader.position, new Slice()).view();
      spool.append(Buffer.from(decoder.decode(chunk, { stream: reader.remaining > 0 })));
    }
  } catch (error) {
    spool.discard();
    if (!(error instanceof TypeError)) throw error;
    throw new DamageError('the text begins as UTF-16, but is not valid UTF-16', { file: input.name });
  }
  input.close();
  return spool.finish();
}

/** A position between lines. `line` is the number of lines before it. */
export interface LinePosition {
  offset: number;
  line: number;
}

/** Reads the lines of UTF-8 text that are not blank, without their ends and byte-order marks. */
export class LineReader {
  /** The number of the latest line, from 1. Blank lines count. */
  number = 0;
  /** The byte offset of the latest line. */
  offset = 0;
  private readonly line = new Slice();

  constructor(private readonly reader: ByteReader) {}

  /** The position after the latest line. */
  get position(): LinePosition {
    return { offset: this.reader.offset, line: this.number };
  }

  seek({ offset, line }: LinePosition): this {
    this.reader.seek(offset);
    this.number = line;
    return this;
  }

  /** The line is borrowed, and may hold any bytes. */
  next(): Slice | undefined {
    const { reader, line } = this;
    for (reader.recycle(); reader.has(1); reader.recycle()) {
      this.number++;
      this.offset = reader.offset;
      const { bytes, start } = reader.take(this.lengthWithEnd(), line);
      // Concatenated files have a byte-order mark each, so any line may begin with one.
      if (line.length >= UTF8_MARK.length && sameBytes(bytes, start, UTF8_MARK, 0, UTF8_MARK.length)) {
        line.start += UTF8_MARK.length;
      }
      while (line.length > 0 && (bytes[line.end - 1] === LF || bytes[line.end - 1] === CR)) line.end--;
      for (let at = line.start; at < line.end; at++) if (bytes[at] !== SPACE && bytes[at] !== TAB) return line;
    }
    return undefined;
  }

  nextText(): string | undefined {
    return this.next() && this.text();
  }

  /** The latest line. One that is not valid UTF-8 is refused, since its code page could only be guessed. */
  text(): string {
    const { line } = this;
    if (line.length > constants.MAX_STRING_LENGTH) {
      throw new UnsupportedError('the line is longer than 512 MiB', { line: this.number });
    }
    const text = line.bytes.toString('utf8', line.start, line.end);
    if (!text.includes('\ufffd') || isUtf8(line.view())) return text;
    throw new DamageError('the line is not valid UTF-8', { line: this.number, hint: 'Save the file as UTF-8.' });
  }

  private lengthWithEnd(): number {
    const { reader } = this;
    for (let searched = 0; ; ) {
      const end = reader.bytes.indexOf(LF, reader.position + searched);
      if (end >= 0 && end < reader.limit) return end + 1 - reader.position;
      searched = reader.limit - reader.position;
      reader.prefetch(2 * searched);
      if (reader.limit - reader.position === searched) return searched;
    }
  }
}
