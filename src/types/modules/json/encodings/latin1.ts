/** Up to this length, joining characters is quicker than a call into the runtime, and still gives a flat string. */
const MAX_JOINED = 12;

/** A string with a character for each byte. */
export function latin1Of(bytes: Buffer, start: number, end: number): string {
  if (end - start > MAX_JOINED) return bytes.toString('latin1', start, end);
  let text = '';
  let at = start;
  for (; at + 4 <= end; at += 4) text += String.fromCharCode(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]);
  for (; at < end; at++) text += String.fromCharCode(bytes[at]);
  return text;
}
