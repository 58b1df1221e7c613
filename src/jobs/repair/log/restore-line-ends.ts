// Undoes a conversion of line ends. Converting CRLF to LF also shortens each argument that had a CRLF of its own, but
// its stated length tells how many it had. Every other conversion is first reduced to that one, or to none.

import { unlessDamaged } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import { ByteReader } from '../../../cursors/byte-reader.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import { CHECKSUM_LENGTH } from '../../../encoding/rdb/constants.js';
import { openPayload } from '../../../encoding/rdb/dump-payload.js';
import { writeCommand } from '../../../encoding/resp/command-writer.js';
import { CR, LF } from '../../../encoding/resp/markers.js';
import { CommandReader } from '../../../formats/aof/command-reader.js';
import type { Input } from '../../../io/input/input.js';
import { Spool } from '../../../io/input/spool.js';
import { copyRange } from '../raw-bytes.js';
import { readNumberLine, textAhead } from './lax-command.js';

export interface RestoredPart {
  /** The caller must close it. */
  input: Input;
  /** The offsets in it of the commands with a word that may differ from the original. */
  uncertain: Set<number>;
}

interface Word {
  bytes: Buffer;
  isCertain: boolean;
  /** How many CRs it still lacks. */
  missing: number;
}

const COUNT_LINE = /^\*(\d{1,15})\n/;
const LENGTH_LINE = /^\$(\d{1,15})\n/;
// What follows a word, or as much of that as a file that is cut off has.
const NEXT_WORD = /^(\$\d+\n|\$?\d*$)/;
const NEXT_RECORD = /^(\*\d+\r?\n\$\d|#[A-Z-]+[:\n]|(\*\d*\n?\$?|#[A-Z]*|)$|\0{8})/;
const COMMAND = /\*\d+\n\$\d+\n/;
const LOOKAHEAD = 32;
const SAMPLE_LENGTH = 2 ** 20;
const MAX_MISSING_IN_PAYLOAD = 16;
const MAX_TRIED_BYTES = 2 ** 24;
const TRY_OVERHEAD = 1024;
const PAYLOAD_POSITION = 3;

const certain = (bytes: Buffer): Word => ({ bytes, isCertain: true, missing: 0 });

/** A copy of `input`, in which `write` transforms the bytes from `start` on. */
function rewritten(input: Input, start: number, write: (reader: ByteReader, out: ByteWriter) => void): Input {
  const spool = new Spool(input.origin);
  const out = new ByteWriter((bytes, from, to) => spool.append(Buffer.from(bytes.subarray(from, to))));
  try {
    copyRange(input.reader(), { start: 0, end: start }, (bytes, from, to) => out.range(bytes, from, to));
    write(input.reader(start), out);
    out.flush();
    return spool.finish();
  } catch (error) {
    spool.discard();
    throw error;
  }
}

/** Takes one CR from before each LF. The caller must close the result. */
export function withoutAddedCr(input: Input, start: number): Input {
  return rewritten(input, start, (reader, out) => {
    for (; reader.has(1); reader.recycle()) {
      const byte = reader.byte();
      if (byte !== CR || !reader.has(1) || reader.peekByte() !== LF) out.byte(byte);
    }
  });
}

/** Puts a CR before each of the line feeds at `offsets`. */
function withCrAt(bytes: Buffer, offsets: readonly number[]): Buffer {
  const restored = Buffer.alloc(bytes.length + offsets.length, CR);
  for (let index = 0; index <= offsets.length; index++) {
    const from = offsets[index - 1] ?? 0;
    bytes.copy(restored, from + index, from, offsets[index]);
  }
  return restored;
}

/**
 * Restores an argument to its stated `length`. If it is unclear where the CRs were, it stays as it is, since a guess
 * would add to the damage.
 */
function restoreWord(bytes: Buffer, lineFeeds: readonly number[], length: number): Word {
  const missing = length - bytes.length;
  if (missing === 0) {
    // A word that seems to hold a converted command has more likely swallowed a real one, after other damage.
    const holdsCommand = lineFeeds.some((at) =>
      COMMAND.test(bytes.toString('latin1', Math.max(at - LOOKAHEAD, 0), at + 1)),
    );
    return { bytes, isCertain: !holdsCommand, missing };
  }
  // A CRLF that is still there was CR CR LF.
  const offsets = lineFeeds.length === missing ? lineFeeds : lineFeeds.filter((at) => bytes[at - 1] === CR);
  return offsets.length === missing ? certain(withCrAt(bytes, offsets)) : { bytes, isCertain: false, missing };
}

function* choices(offsets: readonly number[], count: number, from = 0): Iterable<number[]> {
  if (count === 0) yield [];
  for (let index = from; count > 0 && index + count <= offsets.length; index++) {
    for (const rest of choices(offsets, count - 1, index + 1)) yield [offsets[index], ...rest];
  }
}

/**
 * Restores the payload of a RESTORE by trying each placement of the CRs against its checksum, if there are few enough.
 */
function restorePayload(word: Word): Word {
  const { bytes, missing } = word;
  if (missing > MAX_MISSING_IN_PAYLOAD) return word;
  const lineFeeds: number[] = [];
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) lineFeeds.push(at);
  let triesLeft = MAX_TRIED_BYTES / (bytes.length + TRY_OVERHEAD);
  for (const offsets of choices(lineFeeds, missing)) {
    if (--triesLeft < 0) break;
    const tried = withCrAt(bytes, offsets);
    // A payload without a checksum would pass at the first try.
    if (openPayload(Slice.of(tried)) && tried.subarray(-CHECKSUM_LENGTH).some(Boolean)) return certain(tried);
  }
  return word;
}

/**
 * Reads an argument that had `length` bytes. It can end at any LF that leaves it short by at most one byte for each LF
 * before.
 */
function readWord(reader: ByteReader, length: number, next: RegExp): Word | undefined {
  if (length > 2 * reader.remaining) return undefined;
  reader.prefetch(length + 1 + LOOKAHEAD);
  const window = reader.bytes.subarray(
    reader.position,
    Math.min(reader.position + length + 1 + LOOKAHEAD, reader.limit),
  );
  const endsAt = (end: number): boolean =>
    window[end] === LF && next.test(window.toString('latin1', end + 1, end + 1 + LOOKAHEAD));
  const lineFeeds: number[] = [];
  for (let end = window.indexOf(LF); end >= 0 && end <= length; end = window.indexOf(LF, end + 1)) {
    if (end === length || (end + lineFeeds.length >= length && endsAt(end))) {
      reader.advance(end + 1);
      const word = restoreWord(window.subarray(0, end), lineFeeds, length);
      // It could also have had no CR at all, and end in what looks like the records after it.
      return end < length && endsAt(length) ? { ...word, isCertain: false } : word;
    }
    lineFeeds.push(end);
  }
  return undefined;
}

function readConvertedCommand(reader: ByteReader): Word[] | undefined {
  const count = readNumberLine(reader, COUNT_LINE);
  if (!count) return undefined;
  const words: Word[] = [];
  while (words.length < count) {
    const length = readNumberLine(reader, LENGTH_LINE);
    const word =
      length === undefined ? undefined : readWord(reader, length, words.length + 1 < count ? NEXT_WORD : NEXT_RECORD);
    if (!word) return undefined;
    const isPayload = words.length === PAYLOAD_POSITION && Slice.of(words[0].bytes).isWord('restore');
    words.push(isPayload && word.missing > 0 ? restorePayload(word) : word);
  }
  return words;
}

/** The words of a command that a server appended after the conversion. */
function readUnconvertedCommand(reader: ByteReader): Word[] | undefined {
  const records = new CommandReader(reader);
  return unlessDamaged(() => {
    records.readCommand();
    return records.args.map((word) => certain(word.view()));
  });
}

/** Copies an annotation or other damage, up to the end of its line or the next command, with CRLF as the line end. */
function copyLine(reader: ByteReader, out: ByteWriter): void {
  for (let previous = 0; reader.has(1); reader.recycle()) {
    const byte = reader.byte();
    if (byte === LF && previous !== CR) out.byte(CR);
    out.byte(byte);
    if (byte === LF || (byte === 0 && textAhead(reader, 1) === '*')) return;
    previous = byte;
  }
}

/** Restores the CRLFs of the records from `start` on. Other damage stays in, for the analysis to find. */
export function withCrlfRestored(input: Input, start: number): RestoredPart {
  const uncertain = new Set<number>();
  const restored = rewritten(input, start, (reader, out) => {
    for (; reader.has(1); reader.recycle()) {
      const { offset } = reader;
      const words = /^\*\d+\r/.test(textAhead(reader, LOOKAHEAD))
        ? readUnconvertedCommand(reader)
        : readConvertedCommand(reader);
      if (words) {
        if (words.some(({ isCertain }) => !isCertain)) uncertain.add(out.written);
        writeCommand(
          out,
          words.map(({ bytes }) => bytes),
        );
      } else {
        reader.seek(offset);
        copyLine(reader, out);
      }
    }
  });
  return { input: restored, uncertain };
}

/**
 * Whether the command at `offset` is broken because the bare LFs in its arguments became CRLF. Such a conversion leaves
 * the framing intact, so only the lengths show it.
 */
export function hasGainedCr(input: Input, offset: number): boolean {
  const sample = input.peekText(offset, SAMPLE_LENGTH);
  if (!/^\*\d+\r\n/.test(sample) || /[^\r]\n/.test(sample)) return false;
  const reader = new ByteReader().over(Slice.of(sample.replaceAll('\r\n', '\n')));
  const words = readConvertedCommand(reader);
  if (!words || !NEXT_RECORD.test(textAhead(reader, LOOKAHEAD))) return false;
  return (
    words.every(({ isCertain }) => isCertain) && words.some(({ bytes }) => /(^|[^\r])\n/.test(bytes.toString('latin1')))
  );
}
