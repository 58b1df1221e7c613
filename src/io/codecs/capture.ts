// What a primary sends to a replica: replies to the handshake, keep-alive line feeds, and then
//   $<size>\r\n<snapshot><commands>   or   $EOF:<mark>\r\n<snapshot><mark><commands>

import { TruncatedError } from '../../base/errors.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { writeCommand } from '../../encoding/resp/command-writer.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import type { Input } from '../input/input.js';
import type { Wrapping } from './codec.js';

const FRAMING = /^(?:[+-].*\r\n|\n)*\$(?:(\d{1,15})|EOF:(\w{40}))\r\n(?=REDIS|VALKEY)/;
/** A line feed comes each second for as long as the primary is saving. */
const MAX_FRAMING = 2 ** 16;
const SEARCH_STEP = 2 ** 20;

function offsetOf(mark: string, input: Input, start: number): number {
  for (let offset = start; offset < input.size; offset += SEARCH_STEP) {
    const found = input.peek(offset, SEARCH_STEP + mark.length).indexOf(mark);
    if (found >= 0) return offset + found;
  }
  return Infinity;
}

/** A replica's own replicas get no SELECT at first: the snapshot says which database the commands are for. */
function openingSelect(input: Input, start: number): Buffer[] {
  const snapshot = RdbReader.open(input.reader(start), input.name, { update: () => {} });
  snapshot.next();
  const db = Number(snapshot.facts.aux.get('repl-stream-db'));
  if (!(db > 0)) return [];
  const out = new ByteWriter();
  writeCommand(out, ['SELECT', db]);
  return [out.toBuffer()];
}

/** Without its framing, a capture is a snapshot, or a log with a preamble. */
export function captureOf(input: Input): Wrapping | undefined {
  const [framing, size, mark = ''] = FRAMING.exec(input.peek(0, MAX_FRAMING).toString('latin1')) ?? [];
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
