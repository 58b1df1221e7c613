import { type Place, ToolError, unlessDamaged } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import { HEADER_LENGTH } from '../../../encoding/rdb/constants.js';
import type { Args } from '../../../engine/command.js';
import type { Input } from '../../../io/input/input.js';
import { beginsWithSnapshot } from '../../../io/input/recognise.js';
import type { Source } from '../../../io/input/source.js';
import { LogReader } from '../../../pipeline/logs/log-reader.js';
import { findRecord } from './find-record.js';
import { fileSpanMaker, PartDescriber } from './part-spans.js';
import { type RecordPlace, traceRecords } from './record-trace.js';
import { asDamaged, Ends, MAX_SPAN_BYTES, MAX_VALUE_BYTES, type Span } from './span.js';
import type { Part } from './tracing-input.js';

const FIRST_PARTS = 4;
const LAST_PARTS = 4;
const SHOWN_WORDS = 4;
/** Only a command that ends this near to the fault is worth describing. */
const MAX_LOOK_BACK = 2 ** 16;

/** The bytes from `start` on, which nothing could make sense of. */
function restSpan(input: Input, start: number): Span {
  const end = Math.min(start + MAX_SPAN_BYTES, input.size);
  return fileSpanMaker(input).span(start, end, end > start ? 'what follows' : 'end of the file');
}

function recordSpans(place: RecordPlace, offset: number): Span[] {
  const parts = new Ends<Part>(FIRST_PARTS, LAST_PARTS);
  const { rdbType, hasFailed } = traceRecords(place, parts);
  const last = parts.kept.at(-1);
  if (last?.form === 'unreadable') last.end = Math.min(last.end + MAX_SPAN_BYTES / 2, place.input.size);
  const describer = new PartDescriber(place.input, rdbType, parts.kept);
  // Without a part at fault, the file ends where one should begin.
  const isPastLast = !last || (offset >= last.end && last.form !== 'unreadable');
  const isAtFault = (part: Part): boolean =>
    hasFailed ? part === last && !isPastLast : part.start <= offset && offset < part.end;
  const spans = parts.spans(describer.maker, (part) => {
    const own = describer.spans(part);
    return isAtFault(part) && !own.some(({ damaged }) => damaged) ? [asDamaged(own[0]), ...own.slice(1)] : own;
  });
  const rest = restSpan(place.input, last?.end ?? place.offset);
  return [...spans, isPastLast ? asDamaged(rest) : rest];
}

function describeCommand(args: Args): string {
  const words = args.slice(0, SHOWN_WORDS).map((word) => printable(word, MAX_VALUE_BYTES / 2));
  return words.join(' ') + (args.length > SHOWN_WORDS ? ' ...' : '');
}

/** The command before the fault, and then the one at fault as far as it could be read. */
function commandSpans(source: Source, input: Input, firstCommand: number, offset: number): Span[] {
  const log = new LogReader({ ...source, parts: [input] }, { ignoresNesting: true, warn(): void {} });
  const maker = fileSpanMaker(input);
  let previous: { start: number; end: number; text: string } | undefined;
  let culprit: Span | undefined;
  try {
    log.walk({
      snapshot: (reader) => reader.seek(firstCommand),
      command(args): boolean {
        const { end } = log;
        if (end > offset) culprit = maker.span(log.offset, end, 'command', describeCommand(args));
        else if (end + MAX_LOOK_BACK > offset) previous = { start: log.offset, end, text: describeCommand(args) };
        return !culprit;
      },
    });
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
  }
  const spans = previous ? [maker.span(previous.start, previous.end, 'command', previous.text)] : [];
  if (culprit) return [...spans, asDamaged(culprit), restSpan(input, culprit.offset + culprit.length)];
  if (log.offset < offset) spans.push(maker.span(log.offset, offset, 'start of a command'));
  return [...spans, asDamaged({ ...restSpan(input, offset), name: 'unreadable' })];
}

/** Explains the bytes around a fault, if it has a place in a snapshot or a log. */
export function damageLayout(source: Source, { file, offset }: Place): Span[] | undefined {
  const input = source.parts.find(({ name }) => name === file);
  if (!input?.canReread || offset === undefined || source.format === 'jsonl') return undefined;
  if (!input.stream) return spansAround(source, input, offset);
  // The fault may lie in a stream's compression, which is then met again.
  input.stream.keptFrom = Number.POSITIVE_INFINITY;
  return unlessDamaged(() => spansAround(source, input, offset));
}

function spansAround(source: Source, input: Input, offset: number): Span[] {
  if (!beginsWithSnapshot(input)) return commandSpans(source, input, 0, offset);
  if (offset < HEADER_LENGTH) return [asDamaged({ ...restSpan(input, 0), name: 'header' })];
  const { place, snapshotEnd } = findRecord(input, offset);
  if (snapshotEnd === undefined || source.format === 'rdb') return recordSpans(place, offset);
  return commandSpans(source, input, snapshotEnd, offset);
}
