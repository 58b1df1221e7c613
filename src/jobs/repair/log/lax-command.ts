// Reads a command as leniently as a server's AOF loader, which parses lengths with atoi, and skips the two bytes after
// an argument without looking at them.

import { Slice } from '../../../base/slice.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';

interface LaxCommand {
  /** Borrowed. */
  args: Slice[];
  /** Whether an argument's last byte and line end are zeros, so that more of it may have been zeroed. */
  isZeroed: boolean;
}

const COUNT_LINE = /^\*[ +]?(\d{1,15})[^\n]{0,4}\n/;
const LENGTH_LINE = /^\$[ +]?(\d{1,15})[^\n]{0,4}\n/;
const MAX_LINE = 24;
const NEXT_RECORD = /^(\*[ +]?\d|#|\*?$)/;

/** The next few bytes, which stay unread. */
export function textAhead(reader: ByteReader, length: number): string {
  reader.prefetch(length);
  return reader.bytes.toString('latin1', reader.position, Math.min(reader.position + length, reader.limit));
}

/** Reads a line that matches `pattern`, and returns the number in its first group. */
export function readNumberLine(reader: ByteReader, pattern: RegExp): number | undefined {
  const match = pattern.exec(textAhead(reader, MAX_LINE));
  if (!match) return undefined;
  reader.advance(match[0].length);
  return Number(match[1]);
}

/** Reads a command as a server does. Undefined if it would refuse it, or if a length seems to be false. */
export function readLaxCommand(reader: ByteReader): LaxCommand | undefined {
  const count = readNumberLine(reader, COUNT_LINE);
  if (!count) return undefined;
  const command: LaxCommand = { args: [], isZeroed: false };
  while (command.args.length < count) {
    const length = readNumberLine(reader, LENGTH_LINE);
    if (length === undefined || !reader.has(length + 2)) return undefined;
    const word = reader.take(length, new Slice());
    const lineEnd = textAhead(reader, 2);
    reader.advance(2);
    if (lineEnd !== '\r\n' && word.view().includes('\r\n$')) return undefined;
    command.isZeroed ||= lineEnd[0] === '\0' && word.view().at(-1) === 0;
    command.args.push(word);
  }
  return NEXT_RECORD.test(textAhead(reader, 3)) ? command : undefined;
}
