import { DamageError } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import { Slice } from '../../../base/slice.js';
import { readMember } from '../../../encoding/packed/intset.js';
import * as listpack from '../../../encoding/packed/listpack.js';
import { ElementDamage } from '../../../encoding/packed/packed-reader.js';
import * as ziplist from '../../../encoding/packed/ziplist.js';
import { zipmapElement } from '../../../encoding/packed/zipmap.js';
import { Namer, type Names } from '../../../encoding/rdb/part-names.js';
import { type Container, Workspace } from '../../../encoding/rdb/workspace.js';
import { asDamaged, Ends, MAX_VALUE_BYTES, type Span, type SpanMaker } from './span.js';

interface Anatomy {
  /** Unsigned little-endian numbers. */
  header: readonly (readonly [name: string, size: number])[];
  /** Points `into` at the text of a valid element, and returns the position after it. */
  element(bytes: Buffer, at: number, into: Slice, index: number): number;
}

const ANATOMIES: Readonly<Record<Container, Anatomy>> = {
  listpack: {
    header: [
      ['total bytes', 4],
      ['element count', 2],
    ],
    element(bytes, at, into): number {
      listpack.elementAt(bytes, at, into);
      return listpack.nextElement(bytes, at);
    },
  },
  ziplist: {
    header: [
      ['total bytes', 4],
      ['offset of the last entry', 4],
      ['entry count', 2],
    ],
    element(bytes, at, into): number {
      const encodingAt = ziplist.encodingPosition(bytes, at);
      ziplist.entryAt(bytes, encodingAt, into);
      return ziplist.entryEnd(bytes, encodingAt);
    },
  },
  intset: {
    header: [
      ['bytes per member', 4],
      ['member count', 4],
    ],
    element(bytes, at, into): number {
      into.assignInteger(readMember(bytes, at, bytes[0]));
      return at + bytes[0];
    },
  },
  zipmap: {
    header: [['field count', 1]],
    element: (bytes, at, into, index) => zipmapElement(bytes, at, index % 2 === 1, into),
  },
};

const FIRST_ELEMENTS = 24;
const LAST_ELEMENTS = 8;

export const isContainer = (name: string): name is Container => Object.hasOwn(ANATOMIES, name);

/** How many elements the container's own reader accepts, and what it objects to after them. */
function examine(kind: Container, bytes: Buffer): { count: number; fault?: 'element' | 'frame' } {
  try {
    return { count: new Workspace()[kind].open(Slice.of(bytes)) };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return error instanceof ElementDamage ? { count: error.element, fault: 'element' } : { count: 0, fault: 'frame' };
  }
}

function headerSpans({ header }: Anatomy, bytes: Buffer, maker: SpanMaker): Span[] {
  const spans: Span[] = [];
  let at = 0;
  for (const [name, size] of header) {
    if (at + size > bytes.length) break;
    spans.push(maker.span(at, at + size, name, String(bytes.readUIntLE(at, size))));
    at += size;
  }
  return spans;
}

/** Takes a container apart, as far as it is valid. */
export function containerSpans(kind: Container, bytes: Buffer, names: Names, maker: SpanMaker): Span[] {
  const anatomy = ANATOMIES[kind];
  const { count, fault } = examine(kind, bytes);
  const header = headerSpans(anatomy, bytes, maker);
  const namer = new Namer(names);
  const elements = new Ends<{ start: number; end: number; name: string; text: Slice }>(FIRST_ELEMENTS, LAST_ELEMENTS);
  let start = header.reduce((size, { length }) => size + length, 0);
  for (let index = 0; index < count; index++) {
    const text = new Slice();
    const end = anatomy.element(bytes, start, text, index);
    elements.add({ start, end, name: namer.name(Number(text.toInt64())) ?? 'element', text });
    start = end;
  }
  const spans = [
    ...header,
    ...elements.spans(maker, (part) =>
      maker.span(part.start, part.end, part.name, printable(part.text, MAX_VALUE_BYTES)),
    ),
  ];
  if (start === bytes.length) return spans;
  if (!fault) return [...spans, maker.span(start, bytes.length, 'terminator')];
  const rest = maker.span(start, bytes.length, fault === 'element' ? `element ${count} and the rest` : 'the rest');
  return fault === 'element' ? [...spans, asDamaged(rest)] : [...spans, rest].map(asDamaged);
}
