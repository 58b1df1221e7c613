// A patch begins with  ECHO "redis-tool patch FORMAT".  Format 1 had no mark, and so reads as any other log.
// ECHO changes nothing, a server loads it in a log, and `redis-cli --pipe` itself needs it to be allowed.
import { ByteWriter } from '../../bytes/byte-writer.js';
import { writeCommand } from '../resp/command-writer.js';

export const PATCH_FORMAT = 2;

const MARK = /^(?:#.*\r\n)*\*2\r\n\$4\r\nECHO\r\n\$\d+\r\nredis-tool patch (\d+)/;

export function patchMark(): Buffer {
  const out = new ByteWriter();
  writeCommand(out, ['ECHO', `redis-tool patch ${PATCH_FORMAT}`]);
  return out.toBuffer();
}

/** The format of the patch that begins with these bytes, or undefined if they begin none. */
export function markedFormat(head: Buffer): number | undefined {
  const format = MARK.exec(head.toString('latin1'))?.[1];
  return format === undefined ? undefined : Number(format);
}
