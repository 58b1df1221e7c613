import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import {
  type BackLengthRule,
  type Element,
  elementSize,
  HEADER_SIZE,
  packable,
  TERMINATOR,
  writeElement,
  writeHeader,
} from './listpack.js';

/** Builds one packed container after another, in the same memory. */
export interface PackedBuilder {
  readonly count: number;
  append(element: Element): void;
  /** Returns the container, borrowed, and starts an empty one. */
  finish(): Slice;
}

export class ListpackBuilder implements PackedBuilder {
  count = 0;
  private readonly out = new ByteWriter();
  private readonly result = new Slice();

  constructor(private readonly rule?: BackLengthRule) {
    this.out.claim(HEADER_SIZE);
  }

  append(element: Element): void {
    const packed = packable(element);
    const at = this.out.claim(elementSize(packed, this.rule));
    writeElement(this.out.bytes, at, packed, this.rule);
    this.count++;
  }

  finish(): Slice {
    const { out } = this;
    out.byte(TERMINATOR);
    writeHeader(out.bytes, 0, out.length, this.count);
    out.contents(this.result);
    out.length = HEADER_SIZE;
    this.count = 0;
    return this.result;
  }
}
