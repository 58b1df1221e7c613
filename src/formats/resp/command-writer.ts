import type { ByteWriter } from '../../bytes/byte-writer.js';
import { type Int64, MAX_DECIMAL_LENGTH, writeDecimal } from '../../bytes/integers.js';
import type { Slice } from '../../bytes/slice.js';
import { CR, LF, MARKER } from './markers.js';

/** An argument of a command to be written. Strings are latin1, and numbers are integers. */
export type Word = Slice | Buffer | string | Int64;

export function writeLineEnd(out: ByteWriter): void {
  const at = out.claim(2);
  out.bytes[at] = CR;
  out.bytes[at + 1] = LF;
}

export function writeNumberLine(out: ByteWriter, marker: number, value: Int64): void {
  const at = out.claim(MAX_DECIMAL_LENGTH + 3);
  const { bytes } = out;
  bytes[at] = marker;
  const end = writeDecimal(bytes, at + 1, value);
  bytes[end] = CR;
  bytes[end + 1] = LF;
  out.length = end + 2;
}

export function writeBulk(out: ByteWriter, content: Slice): void {
  writeNumberLine(out, MARKER.bulk, content.length);
  out.slice(content);
  writeLineEnd(out);
}

export function writeBulkText(out: ByteWriter, text: string, marker: number = MARKER.bulk): void {
  writeNumberLine(out, marker, text.length);
  out.latin1(text);
  writeLineEnd(out);
}

export function writeWord(out: ByteWriter, word: Word): void {
  if (typeof word !== 'object') writeBulkText(out, String(word));
  else if (word instanceof Uint8Array) {
    writeNumberLine(out, MARKER.bulk, word.length);
    out.buffer(word);
    writeLineEnd(out);
  } else writeBulk(out, word);
}

export function writeCommand(out: ByteWriter, words: readonly Word[]): void {
  writeNumberLine(out, MARKER.array, words.length);
  for (const word of words) writeWord(out, word);
}
