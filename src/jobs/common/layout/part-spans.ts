import { readUint64BE } from '../../../base/numbers/integers.js';
import { printable } from '../../../base/printable.js';
import { Slice } from '../../../base/slice.js';
import { isoTime } from '../../../base/time.js';
import { PREFIX } from '../../../encoding/rdb/constants.js';
import { parseModuleId } from '../../../encoding/rdb/module-id.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { RdbTypeDefinition } from '../../../encoding/rdb/rdb-type.js';
import type { Input } from '../../../io/input/input.js';
import { formatId, RAW_ID_SIZE } from '../../../types/stream/state.js';
import { containerSpans, isContainer } from './container-spans.js';
import { MAX_VALUE_BYTES, type Span, SpanMaker } from './span.js';
import type { Part } from './tracing-input.js';

const TIME_NAME = / time$|^(earliest|field|member) expiry$/;

export const fileSpanMaker = (input: Input): SpanMaker => new SpanMaker((at, length) => input.peek(at, length));

function describeNumber({ name, value }: Part): string | undefined {
  if (typeof value !== 'number' && typeof value !== 'bigint') return value;
  if (name === 'module ID') return parseModuleId(value).owner;
  return TIME_NAME.test(name) && value > 0 ? isoTime(value) : String(value);
}

function describeBytes(name: string, bytes: Buffer): string {
  if (!/^(node|pending|owned|released) ID/.test(name) || bytes.length < RAW_ID_SIZE) {
    return printable(bytes, MAX_VALUE_BYTES);
  }
  const first = formatId({ ms: readUint64BE(bytes, 0), seq: readUint64BE(bytes, 8) });
  return bytes.length > RAW_ID_SIZE ? `${first}, ...` : first;
}

/** Describes the parts that a trace has kept, reading each string again to look inside it. */
export class PartDescriber {
  readonly maker: SpanMaker;
  private readonly strings: RdbInput;
  /** Of a value's many nodes, only the first and the last are taken apart. */
  private readonly closedNodes: Part[];

  constructor(
    private readonly input: Input,
    private readonly rdbType: RdbTypeDefinition | undefined,
    parts: readonly Part[],
  ) {
    this.closedNodes = parts.filter(({ name }) => isContainer(name)).slice(1, -1);
    this.maker = fileSpanMaker(input);
    this.strings = new RdbInput(input.seekingReader());
  }

  spans(part: Part): Span[] {
    const { start, end, form, name } = part;
    if (this.closedNodes.includes(part)) return [this.maker.span(start, end, name)];
    if (form === 'string') return this.stringSpans(part);
    const value = form === 'bytes' && part.value === undefined ? this.describeLooseBytes(part) : describeNumber(part);
    return [this.maker.span(start, end, name, value)];
  }

  private describeLooseBytes({ start, end, name }: Part): string | undefined {
    if (name === 'frequency') return String(this.input.peek(start, 1)[0]);
    // A score as text follows a byte that gives its length.
    if (name === 'score') return printable(this.input.peek(start + 1, end - start - 1));
    return / IDs?$/.test(name)
      ? describeBytes(name, this.input.peek(start, Math.min(end - start, 2 * RAW_ID_SIZE)))
      : undefined;
  }

  private stringSpans({ start, end, name }: Part): Span[] {
    const { maker, strings } = this;
    strings.reader.seek(start);
    const prefix = strings.reader.peekByte();
    const content = strings.string(new Slice()).view();
    const text = describeBytes(name, content);
    if (prefix === PREFIX.lzf) {
      return [...this.compressedSpans(start, end, name), ...this.contentSpans(name, content, undefined)];
    }
    if (prefix >= PREFIX.int8) return [maker.span(start, end, name, `${text}, stored as an integer`)];
    if (!isContainer(name)) return [maker.span(start, end, name, text)];
    const contentStart = end - content.length;
    return [
      maker.span(start, contentStart, name, `${content.length} bytes`),
      ...this.contentSpans(name, content, contentStart),
    ];
  }

  private compressedSpans(start: number, end: number, name: string): Span[] {
    const { maker, strings } = this;
    strings.reader.seek(start + 1);
    const sizes = `${strings.length()} bytes of LZF for ${strings.length()}`;
    const dataStart = strings.reader.offset;
    return [maker.span(start, dataStart, name, sizes), maker.span(dataStart, end, 'compressed data')];
  }

  /** `origin` is the offset of the content, unless it was compressed. */
  private contentSpans(name: string, content: Buffer, origin: number | undefined): Span[] {
    const place = { origin: origin ?? 0, decompressed: origin === undefined, depth: 1 };
    const maker = new SpanMaker((at, length) => content.subarray(at, at + length), place);
    if (this.rdbType && isContainer(name)) return containerSpans(name, content, this.rdbType.elementNames(), maker);
    return [maker.span(0, content.length, name, describeBytes(name, content))];
  }
}
