// Cuts the end of a log into segments. One every few seconds would make a hundred thousand a week, so small ones are
// joined. They are joined from memory, since a follower that encrypts cannot read what it has stored.

import { ByteWriter } from '../../cursors/byte-writer.js';
import { type TailState, tailHeader } from './log-tail.js';

export interface Segment {
  chunks: Buffer[];
  size: number;
  /** Its first timestamp, in Unix milliseconds. */
  time: number;
  /** How many of the segments just before it are part of it, and so are no longer needed. */
  replaces: number;
}

/** This many segments that have been joined equally often are joined again. */
const FAN_IN = 32;
/** Segments that come to this size are joined for the last time, and forgotten. */
export const FULL_SEGMENT_SIZE = 32 * 2 ** 20;

const sizeOf = (segments: readonly Segment[]): number => segments.reduce((total, { size }) => total + size, 0);

export class SegmentCutter {
  /** The state after all that was appended. */
  end: TailState | undefined;
  /** How many bytes wait for the next cut. */
  size = 0;
  private time = 0;
  private chunks: Buffer[] = [];
  private readonly out = new ByteWriter((bytes, start, end) =>
    this.chunks.push(Buffer.from(bytes.subarray(start, end))),
  );
  /** The latest segments, as far as they may still be joined. `level` counts how often each has been. */
  private recent: (Segment & { level: number })[] = [];

  /** `span` is how many milliseconds a joined segment may cover. */
  constructor(
    private readonly span: number,
    end: TailState | undefined,
  ) {
    this.end = end;
  }

  /** How many of the latest segments may yet be replaced. */
  get joinable(): number {
    return this.recent.length;
  }

  /** Begins a segment that follows some other part, and so is joined to no earlier one. Call `cut` first. */
  restart(start: Required<TailState>, header: Buffer): void {
    this.recent = [];
    this.end = start;
    this.begin(header);
  }

  append(bytes: Buffer, end: TailState): void {
    if (this.size === 0) this.begin(tailHeader(this.end as Required<TailState>));
    this.write(bytes);
    this.end = end;
  }

  /** Undefined if nothing was appended since the last cut. */
  cut(): Segment | undefined {
    if (this.size === 0) return undefined;
    this.out.flush();
    const { chunks, size, time, recent } = this;
    this.chunks = [];
    this.size = 0;
    const count = recent.push({ chunks, size, time, replaces: 0, level: 0 });
    if (sizeOf(recent) >= FULL_SEGMENT_SIZE || time - recent[0].time >= this.span) {
      this.join(size >= FULL_SEGMENT_SIZE ? 1 : count);
      this.recent = [];
    } else while (recent.at(-FAN_IN)?.level === recent[recent.length - 1].level) this.join(FAN_IN);
    return { ...recent[recent.length - 1], replaces: count - recent.length };
  }

  private join(count: number): void {
    const joined = this.recent.splice(-count);
    const [first] = joined;
    const chunks = joined.flatMap((segment) => segment.chunks);
    this.recent.push({ ...first, chunks, size: sizeOf(joined), level: first.level + 1 });
  }

  private begin(header: Buffer): void {
    this.time = this.end?.time as number;
    this.write(header);
  }

  private write(bytes: Buffer): void {
    this.out.buffer(bytes);
    this.size += bytes.length;
  }
}
