import { ByteWriter } from '../../../cursors/byte-writer.js';
import { RdbOutput } from '../../../encoding/rdb/rdb-output.js';
import { ValueWriter } from '../../../formats/rdb/value-writer.js';
import { Input, memoryBytes } from '../../../io/input/input.js';
import type { Entry } from '../../../model/entry.js';
import { type Target, targetOr } from '../../../model/target.js';
import type { Data } from '../../../pipeline/open-data.js';
import { findEntry, type GetOptions } from '../../get/get.js';
import { KeyDescriber, type KeyInfo } from '../key-describer.js';
import { findRecord } from './find-record.js';
import { PartDescriber } from './part-spans.js';
import { type RecordPlace, traceRecords } from './record-trace.js';
import { Ends, type Span } from './span.js';
import type { Part } from './tracing-input.js';

export interface KeyLayout extends KeyInfo {
  /** Where its first record begins, if the source is a snapshot. Otherwise `layout` is of a record made for the view. */
  offset: number | undefined;
  /** Its bytes in order, each compressed string followed by what it holds. The middle of anything long is left out. */
  layout: Span[];
}

const FIRST_PARTS = 24;
const LAST_PARTS = 24;

/** Only a snapshot has records. For other sources, this makes the one that the source's writer would save. */
function encodedRecord({ key, value }: Entry, target: Target): RecordPlace {
  const out = new ByteWriter();
  new ValueWriter(new RdbOutput(out), { target, keepEncodings: true }).write(value, key);
  const input = new Input({ name: 'the encoded key', modifiedAt: 0 }, memoryBytes(out.toBuffer()));
  return { input, offset: 0, rdbVersion: target.rdbVersion, templates: new Map() };
}

function recordSpans(place: RecordPlace): Span[] {
  const parts = new Ends<Part>(FIRST_PARTS, LAST_PARTS);
  const { rdbType } = traceRecords(place, parts);
  const describer = new PartDescriber(place.input, rdbType, parts.kept);
  return parts.spans(describer.maker, (part) => describer.spans(part));
}

export function findLayout(data: Data, key: Buffer, options: GetOptions): KeyLayout | undefined {
  const { source } = data;
  const target = targetOr(options.target, data.writer);
  const entry = findEntry(data, key, options);
  if (!entry) return undefined;
  const offset = source.format === 'rdb' ? entry.locator : undefined;
  const place = offset === undefined ? encodedRecord(entry, data.writer) : findRecord(source.parts[0], offset).place;
  return { ...new KeyDescriber(target).describe(entry), offset, layout: recordSpans(place) };
}
