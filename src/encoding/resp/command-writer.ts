import { type Int64, MAX_DECIMAL_LENGTH, writeDecimal, ZERO } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { ByteWriter } from '../../cursors/byte-writer.js';
import { CR, LF, MARKER } from './markers.js';

/** An argument of a command to be written. Strings are latin1, and numbers are integers. */
export type Word = Slice | Buffer | string | Int64;

export function writeLineEnd(out: ByteWriter): void {
  const at = out.claim(2);
  out.bytes[at] = CR;
  out.bytes[at + 1] = LF;
}

const MAX_NUMBER_LINE = MAX_DECIMAL_LENGTH + 3;
/** Up to this length, a word and its framing are put into the writer's buffer in one go. */
const SHORT_WORD = 1024;

const digits = new Slice();

/** Returns the position after the line. */
function putNumberLine(bytes: Buffer, at: number, marker: number, value: Int64): number {
  let end = at + 1;
  bytes[at] = marker;
  if (typeof value === 'number' && value >= 0 && value < 100) {
    const tens = (value / 10) | 0;
    if (tens > 0) bytes[end++] = ZERO + tens;
    bytes[end++] = ZERO + value - 10 * tens;
  } else end = writeDecimal(bytes, end, value);
  bytes[end] = CR;
  bytes[end + 1] = LF;
  return end + 2;
}

export function writeNumberLine(out: ByteWriter, marker: number, value: Int64): void {
  const at = out.claim(MAX_NUMBER_LINE);
  out.length = putNumberLine(out.bytes, at, marker, value);
}

export function writeBulk(out: ByteWriter, content: Slice): void {
  const { length } = content;
  if (length > SHORT_WORD) {
    writeNumberLine(out, MARKER.bulk, length);
    out.slice(content);
    writeLineEnd(out);
    return;
  }
  const start = out.claim(MAX_NUMBER_LINE + length);
  const { bytes } = out;
  const at = putNumberLine(bytes, start, MARKER.bulk, length);
  content.copyTo(bytes, at);
  bytes[at + length] = CR;
  bytes[at + length + 1] = LF;
  out.length = at + length + 2;
}

export function writeBulkText(out: ByteWriter, text: string, marker: number = MARKER.bulk): void {
  writeNumberLine(out, marker, text.length);
  out.latin1(text);
  writeLineEnd(out);
}

export function writeWord(out: ByteWriter, word: Word): void {
  if (word instanceof Slice) writeBulk(out, word);
  else if (typeof word === 'string') writeBulkText(out, word);
  else writeBulk(out, typeof word === 'object' ? Slice.of(word) : digits.assignInteger(word));
}

export function writeCommand(out: ByteWriter, words: readonly Word[]): void {
  writeNumberLine(out, MARKER.array, words.length);
  for (const word of words) writeWord(out, word);
}
