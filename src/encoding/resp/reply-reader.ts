import { DamageError } from '../../base/errors.js';
import { parseDouble } from '../../base/numbers/doubles.js';
import { type Int64, narrow } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { CR, MARKER } from './markers.js';

/** A decoded reply. Text is latin1, and a map's items are its keys and values in turn. */
export type Reply =
  | { kind: 'status' | 'error' | 'bigNumber'; text: string }
  | { kind: 'integer'; value: Int64 }
  | { kind: 'double'; value: number; text: string }
  | { kind: 'boolean'; value: boolean }
  | { kind: 'bulk'; bytes: Buffer }
  | { kind: 'verbatim'; format: string; bytes: Buffer }
  | { kind: 'nil' | 'nilArray' }
  | { kind: 'array' | 'map' | 'set' | 'push'; items: Reply[] };

/** Decodes the RESP2 or RESP3 replies in a buffer. Bulk strings are views of that buffer. */
export class ReplyReader {
  constructor(
    private readonly bytes: Buffer,
    /** Just after the last whole reply. */
    public position = 0,
  ) {}

  /** The next reply, or undefined if it is not all there yet. */
  next(): Reply | undefined {
    const start = this.position;
    const reply = this.read();
    if (!reply) this.position = start;
    return reply;
  }

  private read(): Reply | undefined {
    const { bytes, position } = this;
    const lineEnd = bytes.indexOf(CR, position);
    if (lineEnd < 0 || lineEnd + 2 > bytes.length) return undefined;
    const text = bytes.toString('latin1', position + 1, lineEnd);
    this.position = lineEnd + 2;
    switch (bytes[position]) {
      case MARKER.status:
        return { kind: 'status', text };
      case MARKER.error:
        return { kind: 'error', text };
      case MARKER.bigNumber:
        return { kind: 'bigNumber', text };
      case MARKER.integer:
        return { kind: 'integer', value: narrow(BigInt(text)) };
      case MARKER.double:
        return { kind: 'double', value: parseDouble(Slice.of(text)), text };
      case MARKER.boolean:
        return { kind: 'boolean', value: text === 't' };
      case MARKER.nil:
        return { kind: 'nil' };
      case MARKER.bulk: {
        if (text === '-1') return { kind: 'nil' };
        const content = this.readContent(Number(text));
        return content && { kind: 'bulk', bytes: content };
      }
      case MARKER.verbatim: {
        const content = this.readContent(Number(text));
        return content && { kind: 'verbatim', format: content.toString('latin1', 0, 3), bytes: content.subarray(4) };
      }
      case MARKER.array:
        return text === '-1' ? { kind: 'nilArray' } : this.readItems('array', Number(text));
      case MARKER.map:
        return this.readItems('map', 2 * Number(text));
      case MARKER.set:
        return this.readItems('set', Number(text));
      case MARKER.push:
        return this.readItems('push', Number(text));
      case MARKER.attribute:
        return this.readItems('map', 2 * Number(text)) && this.read();
      default:
        throw new DamageError(`a reply starts with byte ${bytes[position]}, which is not RESP`);
    }
  }

  private readContent(length: number): Buffer | undefined {
    const start = this.position;
    this.position = start + length + 2;
    return this.position <= this.bytes.length ? this.bytes.subarray(start, start + length) : undefined;
  }

  private readItems(kind: 'array' | 'map' | 'set' | 'push', count: number): Reply | undefined {
    const items: Reply[] = [];
    while (items.length < count) {
      const item = this.read();
      if (!item) return undefined;
      items.push(item);
    }
    return { kind, items };
  }
}
