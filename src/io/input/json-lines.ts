// JSONL as editors and jq save it: with CR line ends, pretty-printed, or as one JSON array. Such a file is copied with
// each record on one line, so that there is only one reader of JSONL.

import { DamageError, TruncatedError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { CR, LF } from '../../encoding/resp/markers.js';
import type { Input } from './input.js';
import { spoolStream } from './spool.js';
import { textHead } from './text-input.js';

const HEAD_LENGTH = 4096;
const CHUNK_SIZE = 2 ** 16;
const [SPACE, TAB, QUOTE, BACKSLASH, COMMA, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] =
  Buffer.from(' \t"\\,{}[]');
const UTF8_MARK = Buffer.from('\ufeff');
const EXPORT_AGAIN = 'Export or copy the file again.';

function* chunksOf(input: Input): Iterable<Buffer> {
  const chunk = new Slice();
  for (const reader = input.reader(); reader.has(1); reader.recycle()) {
    yield reader.take(Math.min(reader.limit - reader.position, CHUNK_SIZE), chunk).view();
  }
}

/** Whether the first line ends in a CR that no LF follows. */
function hasCrLineEnds(input: Input): boolean {
  let isAfterCr = false;
  for (const chunk of chunksOf(input)) {
    for (const byte of chunk) {
      if (byte === LF) return false;
      if (isAfterCr && byte !== CR) return true;
      isAfterCr = byte === CR;
    }
  }
  return false;
}

/** What may come next between records. */
type Expected = 'array' | 'record' | 'comma' | 'nothing';

/**
 * Finds where records end, and leaves their syntax to the reader of JSONL. A record keeps the number of the line on
 * which it began, unless it shared that line, so that errors point into the user's file.
 */
class RecordSplitter {
  private expected: Expected;
  private depth = 0;
  private isInString = false;
  private isEscaped = false;
  private previous = 0;
  private line = 1;
  private writtenLine = 1;

  constructor(private readonly isArray: boolean) {
    this.expected = isArray ? 'array' : 'record';
  }

  convert(chunk: Buffer): Buffer {
    const out: number[] = [];
    for (const byte of chunk) {
      if (this.depth > 0) this.withinRecord(byte, out);
      else if (byte !== SPACE && byte !== TAB && byte !== CR && byte !== LF) this.betweenRecords(byte, out);
      if (byte === CR || (byte === LF && this.previous !== CR)) this.line++;
      this.previous = byte;
    }
    return Buffer.from(out);
  }

  finish(): void {
    if (this.depth === 0 && (!this.isArray || this.expected === 'nothing')) return;
    const what = this.depth > 0 ? 'a record' : 'the JSON array';
    throw new TruncatedError(`the file ends inside ${what}`, { line: this.line, hint: EXPORT_AGAIN });
  }

  private withinRecord(byte: number, out: number[]): void {
    const isLineEnd = byte === CR || byte === LF;
    if (isLineEnd && this.isInString) throw new DamageError('a string is not closed', { line: this.line });
    out.push(isLineEnd ? SPACE : byte);
    if (this.isEscaped) this.isEscaped = false;
    else if (byte === QUOTE) this.isInString = !this.isInString;
    else if (this.isInString) this.isEscaped = byte === BACKSLASH;
    else if (byte === OPEN_BRACE) this.depth++;
    else if (byte === CLOSE_BRACE && --this.depth === 0) {
      out.push(LF);
      this.writtenLine++;
      if (this.isArray) this.expected = 'comma';
    }
  }

  private betweenRecords(byte: number, out: number[]): void {
    const { expected } = this;
    if (expected === 'record' && byte === OPEN_BRACE) {
      for (; this.writtenLine < this.line; this.writtenLine++) out.push(LF);
      out.push(byte);
      this.depth = 1;
    } else if (byte === (expected === 'array' ? OPEN_BRACKET : expected === 'comma' && COMMA)) this.expected = 'record';
    else if (expected === 'comma' && byte === CLOSE_BRACKET) this.expected = 'nothing';
    else if (!UTF8_MARK.includes(byte)) {
      const wanted = {
        array: 'a "["',
        record: 'a JSON object',
        comma: 'a "," or a "]"',
        nothing: 'the end of the file',
      };
      throw new DamageError(`${wanted[expected]} is expected`, { line: this.line });
    }
  }
}

function* linesOf(input: Input, isArray: boolean): Iterable<Buffer> {
  const splitter = new RecordSplitter(isArray);
  for (const chunk of chunksOf(input)) yield splitter.convert(chunk);
  splitter.finish();
}

/** The input itself if it has a record on each line. Otherwise such a copy, and the input is closed. It must be UTF-8. */
export async function asJsonLines(input: Input): Promise<Input> {
  const head = textHead(input, HEAD_LENGTH);
  const isArray = /^\s*\[/.test(head);
  if (!isArray && !/^\s*\{[ \t]*[\r\n]/.test(head) && !hasCrLineEnds(input)) return input;
  const copy = await spoolStream(linesOf(input, isArray), input.origin);
  input.close();
  return copy;
}
