// Reads a saved replication stream. A primary sends replies to the handshake, keep-alive line feeds, and then
//   $<size>CRLF<snapshot><commands>   or   $EOF:<mark>CRLF<snapshot><mark><commands>

import { TruncatedError } from '../../base/errors.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { writeCommand } from '../../encoding/resp/command-writer.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import type { Input } from '../input/input.js';
import type { CodecLayer } from './codec.js';

const FRAMING = /^(?:[+-].*\r\n|\n)*\$(?:(\d{1,15})|EOF:(\w{40}))\r\n(?=REDIS|VALKEY)/;
/** How far to look for the snapshot. The primary sends a line feed each second for as long as it is saving. */
const MAX_FRAMING = 2 ** 16;
const SEARCH_STEP = 2 ** 20;

function offsetOf(mark: string, input: Input, start: number): number {
  for (let offset = start; offset < input.size; offset += SEARCH_STEP) {
    const found = input.peek(offset, SEARCH_STEP + mark.length).indexOf(mark);
    if (found >= 0) return offset + found;
  }
  return Infinity;
}

/**
 * The SELECT to put before the commands. A replica sends none to its own replicas at first, and names the database in
 * the snapshot's `repl-stream-db` instead.
 */
function openingSelect(input: Input, start: number): Buffer[] {
  const snapshot = RdbReader.open(input.reader(start), input.name, { update: () => {} });
  snapshot.next();
  const db = Number(snapshot.facts.aux.get('repl-stream-db'));
  if (!(db > 0)) return [];
  const out = new ByteWriter();
  writeCommand(out, ['SELECT', db]);
  return [out.toBuffer()];
}

/** Recognises a saved replication stream. Without its framing, it is a snapshot, or a log with an RDB preamble. */
export function captureOf(input: Input): CodecLayer | undefined {
  const [framing, size, mark = ''] = FRAMING.exec(input.peekText(0, MAX_FRAMING)) ?? [];
  if (!framing) return undefined;
  function* content(start: number): Iterable<Buffer> {
    const end = mark ? offsetOf(mark, input, start) : start + Number(size);
    if (end > input.size) throw new TruncatedError('the capture ends before the snapshot in it does');
    yield* input.chunks(start, end);
    if (end + mark.length === input.size) return;
    yield* openingSelect(input, start);
    yield* input.chunks(end + mark.length);
  }
  return { name: 'replication framing', content: () => content(framing.length) };
}
