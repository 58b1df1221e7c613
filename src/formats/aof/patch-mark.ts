// A patch begins with  ECHO "redis-tool patch FORMAT".  Format 1 had no mark, and so reads as any other log.
// ECHO changes nothing, a server loads it in a log, and `redis-cli --pipe` itself needs it to be allowed.

export const PATCH_FORMAT = 2;
export const PATCH_MARK = `redis-tool patch ${PATCH_FORMAT}`;

const MARK_OF_ANY_FORMAT = /^(?:#.*\r\n)*\*2\r\n\$4\r\nECHO\r\n\$\d+\r\nredis-tool patch (\d+)/;

/** The format of the patch that begins with these bytes, or undefined if they begin none. */
export function markedFormat(head: Buffer): number | undefined {
  const format = MARK_OF_ANY_FORMAT.exec(head.toString('latin1'))?.[1];
  return format === undefined ? undefined : Number(format);
}
