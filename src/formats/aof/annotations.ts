// The annotations of a log, which a server passes over. Only the first is a server's own; a follower writes them all.
//   #TS:<seconds>        dates the commands that follow
//   #REPLID:<id>         the primary's stream, or ? for a primary that has none
//   #OFFSET:<n>          all before this line is that stream up to byte n
//   #GAP:<from>-<to>     nothing was being recorded between these Unix seconds

/** A time in which a follower was not recording. Its ends are Unix milliseconds, and are themselves recorded. */
export interface Gap {
  from: number;
  to: number;
}

const TIMESTAMP = /^TS:(\d{1,12})$/;
const GAP = /^GAP:(\d{1,12})-(\d{1,12})$/;

const seconds = (milliseconds: number): number => Math.floor(milliseconds / 1000);

/** The start of a time's second, which is all that an annotation keeps of it. */
export function wholeSecond(milliseconds: number): number {
  return seconds(milliseconds) * 1000;
}

export function timestampLine(time: number): string {
  return `#TS:${seconds(time)}\r\n`;
}

/** Nothing, unless a whole second lies between the gap's ends. */
export function gapLine(gap: Gap | undefined): string {
  return gap && seconds(gap.to) - seconds(gap.from) > 1 ? `#GAP:${seconds(gap.from)}-${seconds(gap.to)}\r\n` : '';
}

/** `text` is an annotation without its marker and its line end. */
export function parseTimestamp(text: string): number | undefined {
  const match = TIMESTAMP.exec(text);
  return match ? Number(match[1]) * 1000 : undefined;
}

export function parseGap(text: string): Gap | undefined {
  const match = GAP.exec(text);
  return match ? { from: Number(match[1]) * 1000, to: Number(match[2]) * 1000 } : undefined;
}
