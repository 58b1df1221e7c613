import { printable } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import { isoTime } from '../../base/time.js';
import type { ByteWriter } from '../../cursors/byte-writer.js';
import { writeJsonBytes } from '../../encoding/json/json-writer.js';
import { commaSeparated, jsonText, writeJsonName } from '../common/jsonl.js';
import type { Presentation, Printer } from '../type-definition.js';
import { type StreamContent, type StreamEntry, streamEntryContent, streamStateContent } from './content.js';
import { jsonlStream } from './jsonl-entries.js';
import { forEachStreamEntry, type StreamNodeReader, type StreamVisitor } from './node-reader.js';
import { assignId, formatId, usesIdempotence } from './state.js';

const TEXT = { id: jsonText('{"id":"'), fields: jsonText('","fields":[') } as const;
const COMMA = 0x2c;

const idText = new Slice();

/** Leaves out `idempotence` where the stream never used it, as few do. */
function toJson(stream: Omit<StreamContent, 'entries'>): object {
  const { idempotence, ...rest } = stream;
  return usesIdempotence(idempotence) ? stream : rest;
}

function show({ entries, lastId, maxDeletedId, entriesAdded, groups }: StreamContent, printer: Printer): void {
  const fieldsOf = ({ fields }: StreamEntry): string =>
    fields.map(([field, value]) => `${printable(field)}=${printable(value)}`).join(' ');
  printer.table(
    [
      { title: 'ID', cell: ({ id }) => id },
      { title: 'Fields', cell: fieldsOf },
    ],
    entries,
  );
  printer.line();
  printer.facts({ 'Last ID': lastId, 'Greatest deleted ID': maxDeletedId, 'Entries ever added': String(entriesAdded) });
  for (const { name, lastId: delivered, consumers, pending } of groups) {
    const members = consumers.map((consumer) => printable(consumer.name)).join(', ') || 'none';
    printer.line(`\n${printer.bold(`Group ${printable(name)}`)}: last delivered ${delivered}; consumers: ${members}`);
    if (pending.length === 0) continue;
    printer.table(
      [
        { title: 'Pending', cell: ({ id }) => id },
        { title: 'Delivered', cell: ({ deliveryTime }) => isoTime(deliveryTime) },
        { title: 'Times', cell: ({ deliveryCount }) => String(deliveryCount), alignRight: true },
        { title: 'Consumer', cell: ({ consumer }) => (consumer ? printable(consumer) : '(released)') },
      ],
      pending,
    );
  }
}

function writeJsonlEntry(out: ByteWriter, { id, fields, values, fieldCount }: StreamNodeReader): void {
  out.slice(TEXT.id);
  out.slice(assignId(idText, id));
  out.slice(TEXT.fields);
  for (let i = 0; i < fieldCount; i++) {
    out.latin1(i === 0 ? '[' : ',[');
    writeJsonBytes(out, fields[i]);
    out.byte(COMMA);
    writeJsonBytes(out, values[i]);
    out.latin1(']');
  }
  out.latin1(']}');
}

function writePlainEntry(out: ByteWriter, { id, fields, values, fieldCount }: StreamNodeReader): void {
  const nextField = commaSeparated(out);
  out.latin1(`{"id":"${formatId(id)}","values":{`);
  for (let i = 0; i < fieldCount; i++) {
    writeJsonName(nextField(), fields[i]);
    writeJsonBytes(out, values[i]);
  }
  out.latin1('}}');
}

export const STREAM_PRESENTATION: Presentation<StreamVisitor, StreamContent> = {
  content(stream): StreamContent {
    const entries: StreamEntry[] = [];
    const state = forEachStreamEntry(stream, (entry) => entries.push(streamEntryContent(entry)));
    return { entries, ...streamStateContent(state) };
  },

  toJson,
  show,
  raw: ({ entries }) => entries.flatMap(({ id, fields }) => [id, ...fields.flat()]),

  listStrings(stream, visitor): void {
    forEachStreamEntry(stream, ({ id, fields, values, fieldCount }) => {
      const idName = (): Buffer => Buffer.from(formatId(id));
      for (let i = 0; i < fieldCount; i++) visitor.field(fields[i], values[i], idName);
    });
  },

  writePlainJson(stream, out): void {
    const nextItem = commaSeparated(out);
    out.latin1('{"entries":[');
    forEachStreamEntry(stream, (entry) => writePlainEntry(nextItem(), entry));
    out.latin1(']}');
  },

  createJsonlWriter: (lines) => (stream) => {
    lines.beginItems('{"entries":[', ']}');
    const state = forEachStreamEntry(stream, (entry) => writeJsonlEntry(lines.nextItem(), entry));
    // The state is known only after the entries, so it goes into the last line.
    lines.out.latin1(']');
    for (const [name, json] of Object.entries(toJson(streamStateContent(state)))) lines.writeProperty(name, json);
    lines.out.latin1('}');
  },

  readJsonl: jsonlStream,
};
