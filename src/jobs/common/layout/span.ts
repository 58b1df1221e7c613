/** Some bytes and what they mean: one line of an annotated hex view. */
export interface Span {
  offset: number;
  length: number;
  /** Whether `offset` counts within the decompressed form of the LZF data just before, rather than the file. */
  decompressed: boolean;
  /** 1 inside a listpack or its like, and otherwise 0. */
  depth: number;
  /** Its first bytes: all, unless it is long. */
  hex: string;
  /** What it is, such as `key`, `field` or `terminator`. */
  name: string;
  /** What it holds, as text that is safe to print. */
  value: string | undefined;
  damaged: boolean;
}

export const MAX_SPAN_BYTES = 32;
/** How much of a string a span's value shows. */
export const MAX_VALUE_BYTES = 40;

/** Makes the spans of some bytes: those of a file, or of a container within it. */
export class SpanMaker {
  constructor(
    private readonly peek: (at: number, length: number) => Buffer,
    private readonly place = { origin: 0, decompressed: false, depth: 0 },
  ) {}

  span(start: number, end: number, name: string, value?: string): Span {
    const { origin, decompressed, depth } = this.place;
    const length = end - start;
    const hex = this.peek(start, Math.min(length, MAX_SPAN_BYTES)).toString('hex');
    return { offset: origin + start, length, decompressed, depth, hex, name, value, damaged: false };
  }

  /** Stands for parts that the view leaves out. */
  omission(start: number, end: number, parts: number): Span {
    return { ...this.span(start, end, 'omitted', `${parts} parts`), hex: '' };
  }
}

export const asDamaged = (span: Span): Span => ({ ...span, damaged: true });

/** Keeps the first and the last items of a sequence of any length. */
export class Ends<T extends { start: number; end: number }> {
  private readonly head: T[] = [];
  private readonly tail: T[] = [];
  private omitted = 0;

  constructor(
    private readonly headSize: number,
    private readonly tailSize: number,
  ) {}

  get kept(): T[] {
    return [...this.head, ...this.tail];
  }

  add(item: T): void {
    if (this.head.length < this.headSize) this.head.push(item);
    else if (this.tail.push(item) > this.tailSize) {
      this.tail.shift();
      this.omitted++;
    }
  }

  /** Those of the items that were kept, with one more that stands for the others. */
  spans(maker: SpanMaker, spansOf: (item: T) => Span | Span[]): Span[] {
    const { head, tail, omitted } = this;
    const omission = omitted > 0 ? [maker.omission(head[head.length - 1].end, tail[0].start, omitted)] : [];
    return [...head.flatMap(spansOf), ...omission, ...tail.flatMap(spansOf)];
  }
}
