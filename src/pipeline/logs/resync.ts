// Recognises a full resync in a log that `pull --follow` wrote. The follower logs the new snapshot as a timestamp,
// FLUSHALL and the commands that rebuild the data, with no marker. It differs from a client's FLUSHALL by the next
// annotation: a batch of clients' commands ends with #OFFSET, whereas a resync is followed by the header of a new part.

import { unlessDamaged } from '../../base/errors.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { ANNOTATION_MARKER, CommandReader } from '../../formats/aof/command-reader.js';
import type { Input } from '../../io/input/input.js';

const FLUSHALL = Buffer.from('*1\r\n$8\r\nFLUSHALL\r\n');
const PART_HEADER = /^#TS:\d+\r\n\*2\r\n\$6\r\nSELECT\r\n\$\d+\r\n\d+\r\n#REPLID:/;
const MAX_PART_HEADER = 80;

/** Where the commands from `offset` on end, at an annotation or the end of the part. Undefined if damage comes first. */
function endOfCommands(part: Input, offset: number): number | undefined {
  const reader = part.seekingReader().fork(offset);
  const commands = new CommandReader(reader);
  return unlessDamaged(() => {
    for (; reader.has(1) && reader.peekByte() !== ANNOTATION_MARKER; reader.recycle()) commands.readCommand();
    return reader.offset;
  });
}

/** If a resync begins at `reader`, which is just after a timestamp in `part`, the offset where it ends. Otherwise 0. */
export function endOfResync(reader: ByteReader, part: Input, nextPart: Input | undefined): number {
  if (!reader.has(FLUSHALL.length)) return 0;
  if (FLUSHALL.compare(reader.bytes, reader.position, reader.position + FLUSHALL.length) !== 0) return 0;
  const end = endOfCommands(part, reader.offset);
  if (end === undefined) return 0;
  const following = end < part.size ? part.peek(end, MAX_PART_HEADER) : nextPart?.peek(0, MAX_PART_HEADER);
  return PART_HEADER.test(following?.toString('latin1') ?? '') ? end : 0;
}
